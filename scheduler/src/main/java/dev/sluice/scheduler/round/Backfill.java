package dev.sluice.scheduler.round;

import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.flavor.FlavorAssigner;
import dev.sluice.scheduler.flavor.Outcome;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.preemption.Preemptor;
import dev.sluice.scheduler.preemption.Victim;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Trial;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The reservation of a queue's first blocked workload: the moment at which enough time limits, or
 * learned run times, have run out for it, and
 * what will be left over then. It is good for as long as nothing is admitted.
 */
final class Backfill {
    private record Ending(Victim workload, Instant at) {}

    /** Workloads with no known end are taken to end last, oldest first, so that those which pass are never waited for. */
    private static final Comparator<Ending> BY_TIME = Comparator.comparing(Ending::at)
            .thenComparing(each -> each.workload.reservation().reservedAt())
            .thenComparing(each -> each.workload.reservation().ticket());

    private final Context context;
    private final QueueState queue;
    private final Waiter blocked;
    private final FlavorAssigner assigner;
    private final List<Victim> awaited = new ArrayList<>();

    /** {@link Instant#MAX} if it waits for a workload that has no limit, and null if no ending would help. */
    private @Nullable Instant start;

    Backfill(Context context, QueueState queue, Waiter blocked) {
        this.context = context;
        this.queue = queue;
        this.blocked = blocked;
        assigner = new FlavorAssigner(
                queue,
                context.queues().catalog(),
                context.policy(),
                new Preemptor(blocked.ticket(), queue, context.policy(), context.queues(), context.alarms())
                        .harmless());
        var running = new ArrayList<Ending>();
        for (QueueState owner : context.queues().placing().contains(queue)
                ? context.queues().placing()
                : queue.tree().queues()) {
            owner.reservations().stream()
                    .filter(held -> !owner.isInReservation(held.ticket()))
                    .forEach(held -> running.add(
                            new Ending(new Victim(held, owner, Victim.Reason.InClusterQueue), endOf(held))));
        }
        running.sort(BY_TIME);
        try (var trial = new Trial()) {
            for (Ending ending : running) {
                Victim next = ending.workload;
                Instant end = ending.at;
                if (start != null && (end.isAfter(start) || end.equals(Instant.MAX))) {
                    break;
                }
                next.free(trial);
                awaited.add(next);
                if (start == null && fits()) {
                    start = end;
                }
            }
        }
        if (start != null && queue.line().rules().learned()) {
            // If the guesses were too short, the reservation moves back then, and more may pass it.
            context.alarms().reached(start, queue);
        }
    }

    private Instant endOf(Reservation held) {
        if (!queue.line().rules().learned() || !held.endsBy().equals(Instant.MAX) || held.admittedAt() == null) {
            return held.endsBy();
        }
        long soFar = Duration.between(held.admittedAt(), context.alarms().now()).toSeconds();
        return held.admittedAt()
                .plusSeconds(queue.line().predictor().total(held.ticket().kin(), soFar));
    }

    boolean isFor(Waiter waiter) {
        return blocked.equals(waiter);
    }

    private boolean fits() {
        return blocked.couldFit(queue.node())
                && assigner.assign(blocked, Map.of()).outcome() == Outcome.FIT;
    }

    /** The answer for a later workload that could otherwise start now. */
    Assignment judge(Waiter later, Assignment assignment) {
        if (start == null || endsInTime(later, assignment, start) || leavesEnough(assignment)) {
            return assignment;
        }
        String text = start.equals(Instant.MAX)
                ? "It would take room that is kept for an earlier workload"
                : "It would delay an earlier workload, whose room is reserved from "
                        + start.truncatedTo(ChronoUnit.SECONDS) + ", unless it had a time limit that ends by then";
        return assignment.yielding(new Refusal(Refusal.Reason.WaitingForQuota, text, Refusal.Detail.yielding(text)));
    }

    /** The clock of a workload that waits for victims or admission checks starts nobody knows when. */
    private boolean endsInTime(Waiter later, Assignment assignment, Instant reserved) {
        long longest = queue.line()
                .predictor()
                .longest(later.ticket().kin(), later.ticket().timing().limit());
        return longest > 0
                && !reserved.equals(Instant.MAX)
                && assignment.outcome() == Outcome.FIT
                && !queue.hasChecksFor(assignment.usage())
                && !context.alarms().now().plusSeconds(longest).isAfter(reserved);
    }

    private boolean leavesEnough(Assignment assignment) {
        try (var trial = new Trial()) {
            trial.take(queue.node(), assignment.usage());
            queue.book(trial, assignment.bookings(), 1);
            awaited.forEach(ended -> ended.free(trial));
            return fits();
        }
    }
}
