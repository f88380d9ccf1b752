package dev.sluice.scheduler.round;

import dev.sluice.scheduler.flavor.Outcome;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.round.internal.ParkedQueues;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;

/**
 * Decides which parked queues join a round: all whose heads could still fit when their turn came.
 *
 * <p>Say that 1 CPU is free, and a thousand queues could borrow it. The queue with the oldest workload joins. If that
 * workload is sure to take the CPU, the others would only be skipped, so they stay parked.
 */
final class Entrants {
    private Entrants() {}

    /** {@code enter} adds a queue's head to {@code heads}. */
    static void addParked(Context context, ParkedQueues parked, List<Head> heads, Consumer<QueueState> enter) {
        int known = heads.size();
        // Doubling keeps the cost of looking again in proportion to the number that join.
        for (int batch = 1; hasRoomAtItsTurn(context, parked, heads); batch *= 2) {
            parked.unparkFirst(batch).forEach(enter);
        }
        if (heads.size() > known) {
            heads.sort(Comparator.comparing(head -> head.queue().name()));
        }
    }

    private static boolean hasRoomAtItsTurn(Context context, ParkedQueues parked, List<Head> heads) {
        Ticket first = parked.firstWithRoom();
        if (first == null) {
            return false;
        }
        // Victims make room during a round, and a claim changes its order.
        if (!context.workloads().deciding() || heads.stream().anyMatch(Entrants::preempts)) {
            return true;
        }
        try (var trial = new Trial()) {
            for (Head head : heads.stream()
                    .filter(each -> each.assignment().outcome() != Outcome.NO_FIT && goesBefore(each, first))
                    .sorted(Head.CLASSIC_ORDER)
                    .toList()) {
                if (head.assignment().outcome() != Outcome.FIT
                        || head.queue().line().rules().restricted()) {
                    // What this one takes or sets aside is not known before its turn.
                    break;
                }
                if (head.queue().node().fits(head.usage())) {
                    trial.take(head.queue().node(), head.usage());
                }
            }
            return parked.firstWithRoom() != null;
        }
    }

    private static boolean preempts(Head head) {
        return !head.assignment().victims().isEmpty() || head.queue().claim() != null;
    }

    /** A parked queue's head borrows, at best from its own cohort. */
    private static boolean goesBefore(Head head, Ticket parked) {
        int level = head.assignment().level();
        return level == 0 || (level == 1 && head.ticket().compareTo(parked) < 0);
    }
}
