package dev.sluice.scheduler.round;

import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.ScanId;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Watches rounds, for metrics and for tests that check each one against the rules. */
public interface RoundListener {
    RoundListener NONE = new RoundListener() {};

    /** One head, and the flavors at which its scans resume. */
    record Entrant(String clusterQueue, Ticket ticket, Map<ScanId, Integer> resume) {}

    /** The heads are about to be judged. If there are any, {@link #began} follows before anything changes. */
    default void judging() {}

    default void began(List<Entrant> entrants) {}

    /** What came of judging a head again because an earlier one had taken some of its victims. */
    enum Recomputed {
        NEW_TARGETS,
        DEFERRED_FIT,
        SKIPPED
    }

    default void recomputed(String clusterQueue, Recomputed result) {}

    /** {@code skippedPreemptors} names the queues whose head had victims but lost its turn. */
    default void ended(List<Decision> decisions, Set<String> skippedPreemptors) {}
}
