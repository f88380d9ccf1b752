package dev.sluice.scheduler.internal.policy;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.scheduler.order.Line;
import dev.sluice.scheduler.order.internal.PastRuns;
import dev.sluice.scheduler.order.internal.RunPredictor;
import dev.sluice.scheduler.queue.Changes;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Keeps the guesses of the queues with learned backfill up to date with what has ended, and with what runs too long. */
final class RunLearner {
    /** New guesses can move every workload of a queue, so a long queue gets them less often. */
    private static final Duration PAUSE_PER_WORKLOAD = Duration.ofMillis(10);

    private static final Duration LONGEST_PAUSE = Duration.ofMinutes(1);

    private final Queues queues;
    private final Changes changes;
    private final Map<Line, Instant> pausedUntil = new HashMap<>();

    PastRuns history = PastRuns.EMPTY;

    RunLearner(Queues queues, Changes changes) {
        this.queues = queues;
        this.changes = changes;
    }

    void update(boolean reconfigured, Instant now) {
        if (reconfigured) {
            pausedUntil.clear();
        }
        for (QueueState queue : queues.ranking()) {
            Line line = queue.line();
            if (line.rules().learned() && line.size() > 0 && !now.isBefore(pausedUntil.getOrDefault(line, now))) {
                Duration pause = PAUSE_PER_WORKLOAD.multipliedBy(
                        (long) line.size() + queue.reservations().size());
                pausedUntil.put(line, now.plus(Collections.min(List.of(pause, LONGEST_PAUSE))));
                long limited = queue.reservations().stream()
                        .filter(held -> held.ticket().timing().limit() > 0)
                        .count();
                boolean mostlyLimited = queue.reservations().isEmpty()
                        ? line.predictor().mostlyLimited()
                        : 2 * limited > queue.reservations().size();
                if (line.predictBy(new RunPredictor(history, overrunsIn(queue, now), mostlyLimited))) {
                    changes.reorder(queue);
                }
            }
        }
    }

    /** Or else a few short runs would let a whole batch of long ones pass, before the first of them had ended. */
    private Map<PastRuns.Kin, Long> overrunsIn(QueueState queue, Instant now) {
        var finished = new RunPredictor(history, Map.of(), false);
        var overruns = new HashMap<PastRuns.Kin, Long>();
        for (Reservation held : queue.reservations()) {
            PastRuns.Kin kin = held.ticket().kin();
            long guess = finished.total(
                    kin,
                    Duration.between(requireNonNullElse(held.admittedAt(), now), now)
                            .toSeconds());
            if (guess > finished.total(kin, 0)) {
                kin.circles().forEach(circle -> overruns.merge(circle, guess, Math::max));
            }
        }
        return overruns;
    }
}
