package dev.sluice.scheduler.forecast;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.round.Decision;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BinaryOperator;
import org.jspecify.annotations.Nullable;

/** One run of a copy of the engine into the future, with every run time at one end of its range or in the middle. */
final class Projection implements Timeline.Script {
    enum Pace {
        FAST,
        LIKELY,
        SLOW
    }

    /** {@code basis} is null if nothing had to end first. */
    record Start(Instant time, Estimate.@Nullable Basis basis) {}

    final Timeline timeline;
    final Map<Key, Start> starts = new HashMap<>();

    /** Whether any run time was a range, so that another pace could give another answer. */
    boolean uncertain;

    private final History history;
    private final Pace pace;
    private final Timeline.Script observer;
    private final Map<Key, Estimate.Basis> bases = new HashMap<>();
    private final Map<String, String> roots = new HashMap<>();
    private final Map<String, Estimate.Basis> weakestByRoot = new HashMap<>();
    private Estimate.@Nullable Basis weakest;

    Projection(Snapshot snapshot, History history, Pace pace, Timeline.Script observer) {
        this.history = history;
        this.pace = pace;
        this.observer = observer;
        timeline = new Timeline(snapshot.emptyEngine(), snapshot.now(), this);
    }

    @Override
    public @Nullable Instant endOf(Ticket ticket, Instant began) {
        RunTime time =
                RunTime.of(ticket, Duration.between(began, timeline.now()).toSeconds(), history);
        uncertain |= time == null || time.shortest() != time.longest();
        if (time == null) {
            return pace == Pace.FAST ? timeline.now() : null;
        }
        bases.put(ticket.key(), time.basis());
        return began.plusSeconds(
                switch (pace) {
                    case FAST -> time.shortest();
                    case LIKELY -> time.likely();
                    case SLOW -> time.longest();
                });
    }

    private String rootOf(Reservation held) {
        return roots.computeIfAbsent(
                held.clusterQueue(),
                queue -> timeline.engine().reports().cohortsAbove(queue).stream()
                        .reduce("/" + queue, (lower, upper) -> upper));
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
        // With no end in its own cohort tree, it can only have waited for another's nodes.
        Estimate.Basis own = weakestByRoot.get(rootOf(held));
        starts.putIfAbsent(held.key(), new Start(timeline.now(), own == null ? weakest : own));
        observer.started(decision, held);
    }

    @Override
    public void evicted(Reservation held, Decision decision) {
        observer.evicted(held, decision);
    }
}
