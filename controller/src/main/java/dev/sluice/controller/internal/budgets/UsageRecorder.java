package dev.sluice.controller.internal.budgets;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.policy.UsageRecord;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Totals;
import dev.sluice.scheduler.quota.Usage;
import java.time.Instant;
import java.time.YearMonth;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** Counts the hours of every queue, namespace and flavor, and stores them as a UsageRecord for each day. Only the leader runs it. */
final class UsageRecorder {
    /** What one payer's admitted workloads hold, and since when that has not been charged. */
    private static final class Rate {
        final Totals held = new Totals();
        Instant since;

        Rate(Instant since) {
            this.since = since;
        }
    }

    private final Store<UsageRecord> records;
    private final Engine engine;
    private final LoopServices loop;
    private final Planner planner = this::plan;
    private final Map<UsageDays.Payer, Rate> rates = new LinkedHashMap<>();
    private final Set<Key> due = new HashSet<>();
    private @Nullable UsageDays days;

    UsageRecorder(Store<UsageRecord> records, Engine engine, LoopServices loop) {
        this.records = records;
        this.engine = engine;
        this.loop = loop;
        engine.subscribe(this::count);
    }

    boolean isRunning() {
        return days != null;
    }

    /** The time since the stored records, but not before {@code earliest}, is charged to the workloads that still hold quota. */
    void start(Instant earliest) {
        var open = new UsageDays(
                records.all().stream().filter(UsageRecorder::isOpen).toList());
        days = open;
        for (Reservation held : engine.reports().reservations()) {
            forEachPayer(
                    held,
                    (payer, usage) -> open.charge(
                            payer,
                            usage.byResource(),
                            Collections.max(List.of(earliest, requireNonNull(held.admittedAt()))),
                            loop.timers().now()));
            count(held, 1);
        }
    }

    void stop() {
        if (days != null) {
            days.parts.keySet().forEach(name -> loop.writes().mark(planner, Key.of(name)));
            days = null;
            rates.clear();
            due.clear();
        }
    }

    private static boolean isOpen(UsageRecord record) {
        return record.metadata().labels().containsKey(UsageRecord.OPEN);
    }

    private static void forEachPayer(Reservation held, BiConsumer<UsageDays.Payer, Usage> action) {
        var byFlavor = new TreeMap<String, SortedMap<Pair, Long>>();
        held.usage().amounts().forEach((pair, amount) -> {
            if (held.admittedAt() != null && amount > 0) {
                byFlavor.computeIfAbsent(pair.flavor(), absent -> new TreeMap<>())
                        .put(pair, amount);
            }
        });
        byFlavor.forEach((flavor, amounts) -> action.accept(
                new UsageDays.Payer(held.clusterQueue(), held.ticket().localQueue(), flavor), new Usage(amounts)));
    }

    private void count(Reservation held, int sign) {
        if (days != null) {
            forEachPayer(held, (payer, usage) -> {
                Rate rate = rates.computeIfAbsent(
                        payer, absent -> new Rate(loop.timers().now()));
                charge(payer, rate);
                rate.held.add(usage, sign);
                if (rate.held.workloads() == 0) {
                    rates.remove(payer);
                }
            });
        }
    }

    private void charge(UsageDays.Payer payer, Rate rate) {
        Instant now = loop.timers().now();
        if (rate.held.workloads() > 0) {
            requireNonNull(days).charge(payer, rate.held.usage().byResource(), rate.since, now);
        }
        rate.since = Collections.max(List.of(rate.since, now));
    }

    void checkpoint() {
        if (days != null) {
            rates.forEach(this::charge);
            days.parts.keySet().stream().map(Key::of).forEach(key -> {
                due.add(key);
                loop.writes().mark(planner, key);
            });
        }
    }

    private Optional<Write> plan(Key key) {
        UsageDays open = days;
        UsageDays.Part part = open == null ? null : open.parts.get(key.name());
        if (open == null || part == null || !due.contains(key) || records.isOutOfSight()) {
            return Optional.empty();
        }
        // The record's one time must hold for all its entries.
        rates.forEach(this::charge);
        UsageRecord stored = records.get(key);
        List<UsageRecord.Entry> entries = part.entries();
        if (stored != null && stored.entries().equals(entries)) {
            due.remove(key);
            return closing(open, stored);
        }
        Instant until = Collections.min(List.of(loop.timers().now(), UsageDays.startOf(part.day.plusDays(1))));
        ObjectNode record =
                records.type().named(key).put("day", part.day.toString()).put("countedUntil", until.toString());
        record.set("entries", Json.tree(entries));
        record.withObject("/metadata/labels")
                .put(UsageRecord.OPEN, "true")
                .put(UsageRecord.MONTH, YearMonth.from(part.day).toString());
        return Optional.of(Write.upsert(Urgency.INTAKE, records, record).then(() -> due.remove(key)));
    }

    /** The latest day stays open, since it tells the next leader where to go on. */
    private Optional<Write> closing(UsageDays open, UsageRecord stored) {
        if (records.all().stream().noneMatch(other -> other.day().isAfter(stored.day()))) {
            return Optional.empty();
        }
        if (!isOpen(stored)) {
            open.parts.remove(stored.key().name());
            return Optional.empty();
        }
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/labels").putNull(UsageRecord.OPEN);
        return Optional.of(Write.merge(Urgency.INTAKE, records, stored.metadata(), patch)
                .then(() -> open.parts.remove(stored.key().name())));
    }
}
