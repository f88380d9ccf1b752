package dev.sluice.scheduler.forecast;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.internal.QueuePlan;
import dev.sluice.scheduler.queue.Reservation;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Notes the runs of each queue while a projection plays. */
final class PlanRecorder {
    /** More would not fit on a chart. */
    static final int MAX_STARTS_PER_QUEUE = 1000;

    private final History history;
    private final Map<String, List<QueuePlan.Run>> runs = new HashMap<>();
    private final Map<Key, Integer> latestRun = new HashMap<>();
    private final Map<String, Integer> starts = new HashMap<>();
    private final Map<String, Instant> cutAt = new HashMap<>();

    PlanRecorder(Snapshot snapshot, History history) {
        this.history = history;
        snapshot.reservations().stream()
                .filter(held -> held.evictedAt() == null)
                .forEach(held -> add(held, snapshot.now(), true));
    }

    void started(Reservation held, Instant now) {
        if (starts.merge(held.clusterQueue(), 1, Integer::sum) <= MAX_STARTS_PER_QUEUE) {
            add(held, now, false);
        } else {
            cutAt.putIfAbsent(held.clusterQueue(), now);
        }
    }

    private void add(Reservation held, Instant now, boolean underWay) {
        Instant began = requireNonNullElse(held.admittedAt(), now);
        RunTime time = RunTime.of(held.ticket(), Duration.between(began, now).toSeconds(), history);
        List<QueuePlan.Run> ofQueue = runs.computeIfAbsent(held.clusterQueue(), absent -> new ArrayList<>());
        latestRun.put(held.key(), ofQueue.size());
        ofQueue.add(new QueuePlan.Run(
                held.ticket(),
                held.usage(),
                began,
                time == null ? null : began.plusSeconds(time.likely()),
                underWay,
                false));
    }

    void evicted(Reservation held, Instant now) {
        Integer index = latestRun.remove(held.key());
        if (index != null) {
            List<QueuePlan.Run> ofQueue = requireNonNull(runs.get(held.clusterQueue()));
            QueuePlan.Run run = ofQueue.get(index);
            ofQueue.set(index, new QueuePlan.Run(run.ticket(), run.usage(), run.start(), now, run.underWay(), true));
        }
    }

    /** {@code stoppedAt} is null if the projection played to its end. */
    Map<String, QueuePlan> plans(@Nullable Instant stoppedAt) {
        var plans = new HashMap<String, QueuePlan>();
        runs.forEach((queue, all) -> plans.put(queue, new QueuePlan(all, cutAt.getOrDefault(queue, stoppedAt))));
        return plans;
    }
}
