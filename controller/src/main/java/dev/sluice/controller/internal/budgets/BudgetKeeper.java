package dev.sluice.controller.internal.budgets;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.internal.policy.Hours;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.isolation.Gauges;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.internal.policy.BudgetUsage;
import dev.sluice.scheduler.internal.policy.TimePolicies;
import dev.sluice.scheduler.order.Refusal;
import io.micrometer.core.instrument.Tags;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Passes Budgets to the engine, and stores its counts in their status. A status is a total with its time, never an
 * increment, so a write that is repeated or lost counts nothing twice.
 */
final class BudgetKeeper {
    private static final String SPENT = "Spent";

    /** More than can be planned before the first of them has come back. */
    private static final int OWN_COUNTS_KEPT = 16;

    /** Decay alone is not worth a write until it has taken this much. */
    private static final double NOTICEABLE_DECAY = 0.001;

    private final Store<Budget> budgets;
    private final Engine engine;
    private final LoopServices loop;
    private final Planner planner = this::plan;
    private final Set<Key> due = new HashSet<>();
    private final Map<Key, Deque<Budget.Status>> ownCounts = new HashMap<>();

    BudgetKeeper(Store<Budget> budgets, Engine engine, LoopServices loop) {
        this.budgets = budgets;
        this.engine = engine;
        this.loop = loop;
    }

    void start() {
        budgets.subscribe(this::changed);
    }

    private void changed(Key key, @Nullable Budget before, @Nullable Budget after) {
        engine.setBudget(key.name(), after);
        loop.writes().mark(planner, key);
        if (after == null) {
            due.remove(key);
            ownCounts.remove(key);
            Stream.of("used", "limit").forEach(gauge -> loop.meters().forget(List.of(this, key, gauge)));
            return;
        }
        if (before == null || !before.spec().equals(after.spec())) {
            due.add(key);
        }
        Budget.Status status = after.status();
        // Another's count is the leader's, or an administrator's correction. Our own is older than what the engine has.
        if (before == null
                || (!Objects.equals(before.status(), status)
                        && !ownCounts.getOrDefault(key, new ArrayDeque<>()).contains(status))) {
            engine.timePolicies()
                    .restore(
                            key.name(),
                            status == null
                                    ? new BudgetUsage(
                                            Map.of(),
                                            before == null
                                                    ? after.metadata().creationTimestamp()
                                                    : loop.timers().now(),
                                            Set.of())
                                    : new BudgetUsage(
                                            Hours.parse(status.usedHours()),
                                            requireNonNullElse(
                                                    status.countedUntil(),
                                                    loop.timers().now()),
                                            SPENT.equals(status.state())
                                                    ? after.spec().hours().keySet()
                                                    : Set.of()));
        }
        if (before != null
                && status != null
                && SPENT.equals(status.state())
                && (before.status() == null || !SPENT.equals(before.status().state()))) {
            loop.events()
                    .warning(
                            budgets.type(),
                            after.metadata(),
                            Refusal.Reason.BudgetExhausted.name(),
                            "The budget is spent"
                                    + (status.resetsAt() == null ? "" : ", and resets at " + status.resetsAt()));
        }
    }

    void followEngine() {
        engine.timePolicies().takeChangedBudgets().forEach(name -> loop.writes().mark(planner, Key.of(name)));
    }

    void checkpoint() {
        budgets.all().stream().map(Budget::key).sorted().forEach(key -> {
            due.add(key);
            loop.writes().mark(planner, key);
        });
    }

    private Optional<Write> plan(Key key) {
        Budget budget = budgets.get(key);
        TimePolicies.OfBudget report = engine.timePolicies().budget(key.name()).orElse(null);
        if (budget == null || report == null) {
            return Optional.empty();
        }
        Budget.Status stored = budget.status();
        String state = !report.usage().spent().isEmpty() ? SPENT : report.hasQueues() ? "Available" : "NoQueue";
        Instant resetsAt = report.resetsAt().equals(Instant.MAX) ? null : report.resetsAt();
        boolean isNews =
                stored == null || !state.equals(stored.state()) || !Objects.equals(resetsAt, stored.resetsAt());
        if (!isNews && !due.contains(key)) {
            return Optional.empty();
        }
        export(budget, report.usage());
        var status = new Budget.Status(
                state,
                percentOf(budget, report.usage()),
                Hours.format(report.usage().hours()),
                report.usage().at(),
                resetsAt);
        if (!isNews && stored != null && !report.inUse() && isMuchTheSame(stored, status)) {
            due.remove(key);
            return Optional.empty();
        }
        Deque<Budget.Status> own = ownCounts.computeIfAbsent(key, absent -> new ArrayDeque<>());
        own.addFirst(status);
        if (own.size() > OWN_COUNTS_KEPT) {
            own.removeLast();
        }
        // It is no mere report: what it does not store in time, a crash loses.
        return Optional.of(
                Write.status(Urgency.INTAKE, budgets, budget.metadata(), status).then(() -> due.remove(key)));
    }

    private static boolean isMuchTheSame(Budget.Status stored, Budget.Status next) {
        Map<String, Double> before = Hours.parse(stored.usedHours());
        return Objects.equals(stored.used(), next.used())
                && before.keySet().equals(next.usedHours().keySet())
                && Hours.parse(next.usedHours()).entrySet().stream().allMatch(now -> {
                    double old = before.getOrDefault(now.getKey(), 0.0);
                    return now.getValue() <= old && now.getValue() >= old * (1 - NOTICEABLE_DECAY);
                });
    }

    /** Of the resource that has the least left. */
    private static String percentOf(Budget budget, BudgetUsage usage) {
        double most = budget.spec().hours().entrySet().stream()
                .mapToDouble(limit -> limit.getValue().signum() == 0
                        ? 1
                        : usage.hours().getOrDefault(limit.getKey(), 0.0)
                                / limit.getValue().value().doubleValue())
                .max()
                .orElse(0);
        return (long) (100 * most + 1e-6) + "%";
    }

    private void export(Budget budget, BudgetUsage usage) {
        var used = new HashMap<Tags, Double>();
        var limits = new HashMap<Tags, Double>();
        budget.spec().hours().forEach((resource, limit) -> {
            Tags tags = Tags.of("budget", budget.key().name(), "resource", resource);
            used.put(tags, usage.hours().getOrDefault(resource, 0.0));
            limits.put(tags, limit.value().doubleValue());
        });
        loop.meters().set(List.of(this, budget.key(), "used"), new Gauges("sluice_budget_used_hours", used));
        loop.meters().set(List.of(this, budget.key(), "limit"), new Gauges("sluice_budget_limit_hours", limits));
    }
}
