package dev.sluice.scheduler.forecast;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.internal.NoEstimate;
import dev.sluice.scheduler.forecast.internal.QueuePlan;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.order.WaitingFor;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.DoubleSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The estimated start of each waiting workload that has one. It is immutable. */
public final class Forecast {
    public static final Forecast NONE = new Forecast(Map.of(), Map.of(), Map.of(), Instant.EPOCH, Instant.MAX);

    /** Bounds the copy's time and memory. The workloads that come later in order are left out. */
    public static final int MAX_WAITERS = 100_000;

    private static final Timeline.Script UNOBSERVED = (ticket, began) -> null;

    private final Map<Key, Estimate> estimates;
    private final Map<Key, NoEstimate> gaps;
    private final Map<String, QueuePlan> plans;
    private final Instant asOf;
    private final Instant firstEvent;

    private Forecast(
            Map<Key, Estimate> estimates,
            Map<Key, NoEstimate> gaps,
            Map<String, QueuePlan> plans,
            Instant asOf,
            Instant firstEvent) {
        this.plans = plans;
        this.estimates = estimates;
        this.gaps = gaps;
        this.asOf = asOf;
        this.firstEvent = firstEvent;
    }

    public static Forecast of(Snapshot snapshot, History history) {
        return of(snapshot, history, null);
    }

    /** With {@code only}, it stops as soon as that workload has started. */
    public static Forecast of(Snapshot snapshot, History history, @Nullable Key only) {
        return of(snapshot, history, only, () -> 0);
    }

    /** {@code effort} rises from 0 as this works. By 1 it stops playing, and extrapolates the starts that it has not reached. */
    public static Forecast within(Snapshot snapshot, History history, DoubleSupplier effort) {
        return of(snapshot, history, null, effort);
    }

    private static Forecast of(Snapshot snapshot, History history, @Nullable Key only, DoubleSupplier effort) {
        var plans = new PlanRecorder(snapshot, history);
        // If nothing that runs will end, and no time is awaited, nothing that waits will start.
        if (snapshot.waiters().isEmpty()
                || (!snapshot.hasAlarms()
                        && snapshot.reservations().stream()
                                .allMatch(held -> RunTime.of(held.ticket(), 0, history) == null))) {
            return new Forecast(Map.of(), Gaps.ofIdle(snapshot), plans.plans(null), Instant.EPOCH, Instant.MAX);
        }
        List<Waiter> waiters = snapshot.waiters().size() <= MAX_WAITERS
                ? snapshot.waiters()
                : snapshot.waiters().stream()
                        .sorted(Comparator.comparing(Waiter::ticket))
                        .limit(MAX_WAITERS)
                        .toList();
        BiFunction<Projection.Pace, Double, Projection> project = (pace, until) -> {
            var projection = new Projection(snapshot, history, pace, UNOBSERVED);
            projection.recorder = pace == Projection.Pace.LIKELY ? plans : null;
            projection.play(waiters, only, () -> effort.getAsDouble() >= until);
            return projection;
        };
        Projection likely = project.apply(Projection.Pace.LIKELY, 0.4);
        Map<Key, Projection.Start> fast =
                likely.uncertain ? project.apply(Projection.Pace.FAST, 0.7).starts : likely.starts;
        Map<Key, Projection.Start> slow =
                likely.uncertain ? project.apply(Projection.Pace.SLOW, 1.0).starts : likely.starts;
        var estimates = new HashMap<Key, Estimate>();
        likely.starts.forEach((key, start) -> {
            if (start.basis() != null) {
                // A faster pace can make one workload later, by letting another go first.
                List<Instant> times = Stream.of(start, fast.get(key), slow.get(key))
                        .filter(Objects::nonNull)
                        .flatMap(each -> Stream.of(
                                each.time().minus(each.error()), each.time().plus(each.error())))
                        .sorted()
                        .toList();
                estimates.put(
                        key,
                        new Estimate(
                                start.time(),
                                times.get(0),
                                slow.containsKey(key) ? times.get(times.size() - 1) : null,
                                start.basis()));
            }
        });
        return new Forecast(
                estimates,
                Gaps.after(likely, snapshot, waiters),
                plans.plans(likely.stoppedAt),
                snapshot.now(),
                likely.firstEvent);
    }

    /** The same forecast, for a later time at which nothing has changed. Empty if it expected something to by then. */
    public Optional<Forecast> confirmedAt(Instant now) {
        return now.isBefore(firstEvent)
                ? Optional.of(estimates.isEmpty() ? this : new Forecast(estimates, gaps, plans, now, firstEvent))
                : Optional.empty();
    }

    public QueuePlan planOf(String clusterQueue) {
        return plans.getOrDefault(clusterQueue, QueuePlan.EMPTY);
    }

    public Optional<Estimate> of(Key workload) {
        return Optional.ofNullable(estimates.get(workload));
    }

    /** Empty if it has an estimate, or can never start. */
    public Optional<NoEstimate> whyNone(Key workload, WaitingFor why) {
        return why.neverFits() || estimates.containsKey(workload)
                ? Optional.empty()
                : Optional.of(
                        gaps.getOrDefault(workload, NoEstimate.NotForecastYet).given(why));
    }

    /** With its age, and with no time in the past. */
    public Optional<Estimate> shownAt(Instant now, Key workload) {
        return of(workload).map(estimate -> estimate.dated(asOf).notBefore(now));
    }
}
