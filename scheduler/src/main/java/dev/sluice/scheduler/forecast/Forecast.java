package dev.sluice.scheduler.forecast;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.order.Waiter;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The estimated start of each waiting workload that has one. It is immutable. */
public final class Forecast {
    public static final Forecast NONE = new Forecast(Map.of());

    /** Bounds the copy's time and memory. The workloads that come later in order are left out. */
    public static final int MAX_WAITERS = 100_000;

    private static final Timeline.Script UNOBSERVED = (ticket, began) -> null;

    private final Map<Key, Estimate> estimates;

    private Forecast(Map<Key, Estimate> estimates) {
        this.estimates = estimates;
    }

    public static Forecast of(Snapshot snapshot, History history) {
        return of(snapshot, history, null);
    }

    /** With {@code only}, it stops as soon as that workload has started. */
    public static Forecast of(Snapshot snapshot, History history, @Nullable Key only) {
        // If nothing that runs will end, nothing that waits will start.
        if (snapshot.waiters().isEmpty()
                || snapshot.reservations().stream().allMatch(held -> RunTime.of(held.ticket(), 0, history) == null)) {
            return NONE;
        }
        List<Waiter> waiters = snapshot.waiters().size() <= MAX_WAITERS
                ? snapshot.waiters()
                : snapshot.waiters().stream()
                        .sorted(Comparator.comparing(Waiter::ticket))
                        .limit(MAX_WAITERS)
                        .toList();
        Function<Projection.Pace, Projection> project = pace -> {
            var projection = new Projection(snapshot, history, pace, UNOBSERVED);
            projection.timeline.resume(snapshot, waiters);
            projection.timeline.runUntil(
                    () -> projection.timeline.waiting() == 0 || projection.starts.containsKey(only));
            return projection;
        };
        Projection likely = project.apply(Projection.Pace.LIKELY);
        Map<Key, Projection.Start> fast = likely.uncertain ? project.apply(Projection.Pace.FAST).starts : likely.starts;
        Map<Key, Projection.Start> slow = likely.uncertain ? project.apply(Projection.Pace.SLOW).starts : likely.starts;
        var estimates = new HashMap<Key, Estimate>();
        likely.starts.forEach((key, start) -> {
            if (start.basis() != null) {
                // A faster pace can make one workload later, by letting another go first.
                List<Instant> times = Stream.of(start, fast.get(key), slow.get(key))
                        .filter(Objects::nonNull)
                        .map(Projection.Start::time)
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
        return new Forecast(estimates);
    }

    public Optional<Estimate> of(Key workload) {
        return Optional.ofNullable(estimates.get(workload));
    }
}
