package dev.sluice.scheduler.round;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.preemption.Preemptor;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.ScanId;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.topology.Gangs;
import java.util.Comparator;
import java.util.Map;
import java.util.Set;

/** A queue's first workload in one round, judged at the state in which the round began.
 *
 * @param usage what it competes for, which leaves out what a Reservation has withheld for it
 */
record Head(
        QueueState queue,
        Waiter waiter,
        Map<ScanId, Integer> scanFrom,
        Assignment assignment,
        Preemptor preemptor,
        Usage usage) {
    static final Comparator<Head> BY_TICKET = Comparator.comparing(Head::ticket);
    static final Comparator<Head> CLASSIC_ORDER =
            Comparator.comparingInt((Head head) -> head.assignment.level()).thenComparing(BY_TICKET);

    Ticket ticket() {
        return waiter.ticket();
    }

    Key key() {
        return ticket().key();
    }

    Gangs gangs() {
        return assignment.gangs();
    }

    /** Why it does not fit now, naming any victim that is stuck. */
    Refusal refusal() {
        Refusal refusal = requireNonNull(assignment.refusal());
        Set<Key> stuck = preemptor.stuck();
        return stuck.isEmpty()
                ? refusal
                : refusal.plus(". Evicted, but still holding quota: "
                        + stuck.stream().limit(10).map(Key::toString).collect(joining(", ")));
    }
}
