package dev.sluice.scheduler.internal.policy;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.Alarms;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Usage;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One budget's books. A workload is charged from its admission until it gives its quota back. */
final class BudgetAccount {
    /** Further off than any run, and near enough to add to a time. */
    private static final double FARTHEST_HOURS = 1e6;

    /** Decay makes a workload affordable with no event, so it is tried this often in each half-life. */
    private static final int TRIES_PER_HALF_LIFE = 100;

    final String name;
    final Budget.Spec spec;
    final List<QueueState> queues;

    private final @Nullable Key localQueue;
    private final Duration halfLife;
    private final SortedMap<String, HourMeter> meters = new TreeMap<>();
    private Instant countedUntil;
    private Instant nextReset;

    /** The time since {@code known} is charged to the workloads that still hold quota. */
    BudgetAccount(String name, Budget.Spec spec, List<QueueState> queues, BudgetUsage known, Instant now) {
        this.name = name;
        this.spec = spec;
        this.queues = queues;
        localQueue = spec.localQueueKey().orElse(null);
        halfLife = spec.decay();
        spec.hours()
                .forEach((resource, hours) -> meters.put(
                        resource,
                        new HourMeter(
                                hours.value().doubleValue(),
                                halfLife,
                                known.hours().getOrDefault(resource, 0.0),
                                known.spent().contains(resource))));
        countedUntil = Collections.min(List.of(known.at(), now));
        nextReset = spec.nextReset(countedUntil);
        Instant from = Collections.max(List.of(countedUntil, spec.lastReset(now)));
        advanceTo(now);
        holders().forEach(held -> {
            count(held, 1, now);
            Instant since = Collections.max(List.of(from, requireNonNullElse(held.admittedAt(), now)));
            forEachMeter(held.usage(), (meter, amount) -> meter.charge(amount, Math.max(0, hoursBetween(since, now))));
        });
    }

    private static double hoursBetween(Instant from, Instant to) {
        return HourMeter.hoursOf(Duration.between(from, to));
    }

    boolean counts(Ticket ticket) {
        return localQueue == null || localQueue.equals(ticket.localQueue());
    }

    Stream<Reservation> holders() {
        return queues.stream().flatMap(queue -> queue.reservations().stream()).filter(held -> counts(held.ticket()));
    }

    private @Nullable HourMeter meterOf(Pair pair) {
        return spec.flavor() == null || spec.flavor().equals(pair.flavor()) ? meters.get(pair.resource()) : null;
    }

    private void forEachMeter(Usage usage, BiConsumer<HourMeter, Double> action) {
        usage.amounts().forEach((pair, amount) -> {
            HourMeter meter = meterOf(pair);
            if (meter != null) {
                action.accept(meter, Amounts.inNaturalUnits(pair.resource(), amount));
            }
        });
    }

    void count(Reservation held, int sign, Instant now) {
        advanceTo(now);
        long limit = held.ticket().timing().limit();
        Double hoursLeft = limit == 0
                ? null
                : Double.valueOf(hoursBetween(
                        now, requireNonNullElse(held.admittedAt(), now).plusSeconds(limit)));
        forEachMeter(held.usage(), (meter, amount) -> meter.count(amount, held.admittedAt() != null, hoursLeft, sign));
    }

    private void advanceTo(Instant now) {
        double hours = hoursBetween(countedUntil, now);
        boolean resets = !now.isBefore(nextReset);
        double counted = resets ? hoursBetween(spec.lastReset(now), now) : hours;
        for (HourMeter meter : meters.values()) {
            if (resets) {
                meter.reset();
            }
            meter.pass(hours, counted);
        }
        nextReset = resets ? spec.nextReset(now) : nextReset;
        countedUntil = now;
    }

    /** Returns whether a resource has just been spent, or has ceased to be. */
    boolean review(Instant now) {
        advanceTo(now);
        boolean changed = false;
        for (HourMeter meter : meters.values()) {
            changed |= meter.review();
        }
        return changed;
    }

    /** When it must be reviewed, if no workload starts or ends before then. */
    Instant nextChange() {
        double hours = meters.values().stream()
                .mapToDouble(HourMeter::hoursToChange)
                .min()
                .orElse(FARTHEST_HOURS);
        // With nothing used or running, a reset changes nothing.
        boolean idle = hours >= FARTHEST_HOURS && meters.values().stream().allMatch(meter -> meter.used() == 0);
        Instant change = hours >= FARTHEST_HOURS
                ? Instant.MAX
                : countedUntil.plusMillis(Math.max(1, (long) Math.ceil(hours * 3_600_000 - 1e-3)));
        return idle ? change : Collections.min(List.of(change, nextReset));
    }

    boolean isInUse() {
        return meters.values().stream().anyMatch(HourMeter::isRunning);
    }

    Instant nextReset() {
        return nextReset;
    }

    BudgetUsage usageAt(Instant now) {
        advanceTo(now);
        var hours = new TreeMap<String, Double>();
        meters.forEach((resource, meter) -> hours.put(resource, meter.used()));
        return new BudgetUsage(hours, now, spentResources());
    }

    Set<String> spentResources() {
        return meters.keySet().stream()
                .filter(resource -> requireNonNull(meters.get(resource)).spent())
                .collect(Collectors.toCollection(TreeSet::new));
    }

    boolean isSpent(Pair pair) {
        HourMeter meter = meterOf(pair);
        return meter != null && meter.spent();
    }

    /** The first resource of these that is spent. */
    Optional<String> spentAmong(Usage usage) {
        return usage.pairs().stream()
                .filter(pair -> usage.get(pair) > 0 && isSpent(pair))
                .map(Pair::resource)
                .findFirst();
    }

    /** It has no running figure, since each new message costs a write. */
    String saySpent(String resource) {
        return "Budget " + name + " has spent its " + allowanceOf(resource) + ". " + sayRenewal();
    }

    private String allowanceOf(String resource) {
        Quantity hours = requireNonNull(spec.hours().get(resource));
        // A quantity would print 0.5 as 500m, and 6000 as 6k.
        return (hours.toString().endsWith("i")
                        ? hours.toString()
                        : hours.value().toPlainString()) + " hours of " + resource
                + (spec.flavor() == null ? "" : " in flavor " + spec.flavor());
    }

    private String sayRenewal() {
        if (spec.period() != null) {
            return "It resets at " + nextReset;
        }
        return halfLife.isZero() ? "It does not reset" : "Its usage halves every " + spec.halfLife();
    }

    /** Why a workload may not start with this usage, or null if it may. */
    @Nullable
    Refusal objection(Ticket ticket, Usage usage, QueueState queue, Alarms alarms) {
        if (spec.enforcement() == Budget.Enforcement.LowestPriority
                || spec.enforcement() == Budget.Enforcement.Report) {
            return null;
        }
        Optional<String> spent = spentAmong(usage);
        if (spent.isPresent()) {
            return refusal(saySpent(spent.get()), false);
        }
        if (spec.enforcement() != Budget.Enforcement.Affordable) {
            return null;
        }
        advanceTo(alarms.now());
        var amounts = new HashMap<HourMeter, Double>();
        forEachMeter(usage, (meter, amount) -> amounts.merge(meter, amount, Double::sum));
        for (Map.Entry<String, HourMeter> entry : meters.entrySet()) {
            double amount = amounts.getOrDefault(entry.getValue(), 0.0);
            double hours = amount
                    * HourMeter.hoursOf(Duration.ofSeconds(ticket.timing().limit()));
            if (amount > 0 && hours == 0) {
                return refusal(
                        "Budget " + name + " admits only workloads that have a time limit. Give it the label "
                                + Keys.MAX_EXEC_TIME,
                        true);
            }
            if (amount > 0 && !entry.getValue().affords(hours)) {
                boolean hopeless = hours > entry.getValue().limit();
                if (!hopeless) {
                    alarms.reached(halfLife.isZero() ? nextReset : nextTry(), queue);
                }
                return refusal(
                        "Its time limit allows it more than " + (hopeless ? "all" : "is left of") + " the "
                                + allowanceOf(entry.getKey()) + " in Budget " + name
                                + (hopeless ? "" : ". " + sayRenewal()),
                        hopeless);
            }
        }
        return null;
    }

    private Instant nextTry() {
        long period = Math.max(1, halfLife.toSeconds() / TRIES_PER_HALF_LIFE);
        return Instant.ofEpochSecond((countedUntil.getEpochSecond() / period + 1) * period);
    }

    private static Refusal refusal(String message, boolean hopeless) {
        return Refusal.saying(Refusal.Reason.BudgetExhausted, message, hopeless);
    }
}
