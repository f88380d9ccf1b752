package dev.sluice.scheduler.forecast;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.round.Decision;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** One run of a copy of the engine into the future, with every run time at one end of its range or in the middle. */
final class Projection implements Timeline.Script {
    enum Pace {
        FAST,
        LIKELY,
        SLOW
    }

    /** When a workload starts.
     *
     * @param basis null if it had nothing to wait for
     * @param error how far off it may be, beyond what the run times leave open
     */
    record Start(Instant time, Estimate.@Nullable Basis basis, Duration error) {}

    private final Snapshot snapshot;
    private final Timeline timeline;
    final Map<Key, Start> starts = new HashMap<>();

    /** Whether any run time was a range, so that another pace could give another answer. */
    boolean uncertain;

    /** When the first run ends or the first alarm rings. */
    Instant firstEvent = Instant.MAX;

    /** Set if it ran out of time. */
    @Nullable
    Instant stoppedAt;

    @Nullable
    PlanRecorder recorder;

    private final History history;
    private final Pace pace;
    private final Timeline.Script observer;
    private final Map<Key, Estimate.Basis> bases = new HashMap<>();
    private final Set<Key> withoutEnd = new HashSet<>();
    private final Map<String, String> roots = new HashMap<>();
    private final Map<String, Estimate.Basis> weakestByRoot = new HashMap<>();
    private Estimate.@Nullable Basis weakest;

    Projection(Snapshot snapshot, History history, Pace pace, Timeline.Script observer) {
        this.snapshot = snapshot;
        this.history = history;
        this.pace = pace;
        this.observer = observer;
        timeline = new Timeline(snapshot.emptyEngine(), snapshot.now(), this);
    }

    /** Until all have started, or {@code only} has, or it is out of time. */
    void play(List<Waiter> waiters, @Nullable Key only, BooleanSupplier outOfTime) {
        timeline.resume(snapshot, waiters);
        timeline.settle();
        firstEvent = timeline.nextEvent();
        timeline.runUntil(() -> timeline.waiting() == 0 || starts.containsKey(only) || outOfTime.getAsBoolean());
        if (timeline.waiting() > 0
                && outOfTime.getAsBoolean()
                && !timeline.nextEvent().equals(Instant.MAX)) {
            stoppedAt = timeline.now();
            new Extrapolation(timeline.engine(), timeline.now(), ticket -> runTimeOf(ticket, 0), pace, weakest)
                    .forEachStart(starts::putIfAbsent);
        }
    }

    Engine engine() {
        return timeline.engine();
    }

    /** What runs at the projection's end, for want of a run time. */
    List<Reservation> endless() {
        return withoutEnd.stream()
                .flatMap(key -> engine().reports().reservation(key).stream())
                .toList();
    }

    private @Nullable RunTime runTimeOf(Ticket ticket, long secondsSoFar) {
        RunTime time = RunTime.of(ticket, secondsSoFar, history);
        uncertain |= time == null || time.shortest() != time.longest();
        return time;
    }

    @Override
    public @Nullable Instant endOf(Ticket ticket, Instant began) {
        RunTime time = runTimeOf(ticket, Duration.between(began, timeline.now()).toSeconds());
        if (time == null) {
            withoutEnd.add(ticket.key());
            return pace == Pace.FAST ? timeline.now() : null;
        }
        bases.put(ticket.key(), time.basis());
        return began.plusSeconds(time.at(pace));
    }

    private String rootOf(Reservation held) {
        return roots.computeIfAbsent(held.clusterQueue(), queue -> rootOf(timeline.engine(), queue));
    }

    /** A name that all the queues of one cohort tree share. */
    static String rootOf(Engine engine, String clusterQueue) {
        return engine.reports().cohortsAbove(clusterQueue).stream().reduce("/" + clusterQueue, (lower, upper) -> upper);
    }

    @Override
    public void ended(Reservation held) {
        Estimate.Basis basis = bases.remove(held.key());
        if (basis != null) {
            BinaryOperator<Estimate.Basis> weaker = BinaryOperator.maxBy(Comparator.naturalOrder());
            weakestByRoot.merge(rootOf(held), basis, weaker);
            weakest = weakest == null ? basis : weaker.apply(weakest, basis);
        }
    }

    @Override
    public void started(Decision.Reserve decision, Reservation held) {
        // With no end in its own cohort tree, it can only have waited for another's nodes, or for a time.
        Estimate.Basis own = weakestByRoot.get(rootOf(held));
        Estimate.Basis basis = own == null && !held.bookings().isEmpty() ? weakest : own;
        boolean onTime = basis == null && timeline.now().isAfter(snapshot.now());
        starts.putIfAbsent(
                held.key(), new Start(timeline.now(), onTime ? Estimate.Basis.Schedule : basis, Duration.ZERO));
        if (recorder != null) {
            recorder.started(held, timeline.now());
        }
        observer.started(decision, held);
    }

    @Override
    public void evicted(Reservation held, Decision decision) {
        if (recorder != null) {
            recorder.evicted(held, timeline.now());
        }
        observer.evicted(held, decision);
    }
}
