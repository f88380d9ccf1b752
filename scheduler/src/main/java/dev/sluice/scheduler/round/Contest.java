package dev.sluice.scheduler.round;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.order.Wake;
import dev.sluice.scheduler.preemption.Preemptor;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.ScanId;
import dev.sluice.scheduler.round.internal.ParkedQueues;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A scheduling cycle: rounds among some queues, back to back, until one more would change nothing.
 *
 * <p>Say that queues A and B share 4 free CPUs, and each has three workloads of 1 CPU waiting. The first round admits
 * the head of each, and so does the second. The third refuses both heads, which ends the cycle.
 */
public final class Contest {
    /**
     * How far a head has got through its flavors.
     *
     * @param firstRefusal the answer at the start of the list, or null if the head was skipped there and not refused
     */
    private record Progress(
            Map<ScanId, Integer> resume, @Nullable Refusal firstRefusal, int attempts) {
        static final Progress START = new Progress(Map.of(), null, 0);
    }

    private final Context context;
    private final Supplier<List<QueueState>> queues;
    private final @Nullable ParkedQueues parked;
    private final RoundListener listener;
    private final List<QueueState> playing = new ArrayList<>();
    private final Map<Waiter, Progress> progress = new HashMap<>();
    private final Set<String> skippedPreemptors = new HashSet<>();
    private final Map<QueueState, Backfill> backfills = new HashMap<>();
    private boolean usageMoved;
    private boolean advanced;
    private int idleRoundsAllowed;
    private int idleRounds;

    /** With {@code usageMoved}, workloads that were parked until any change are tried again. */
    public Contest(Context context, List<QueueState> queues, boolean usageMoved, RoundListener listener) {
        this(context, () -> queues, null, usageMoved, listener);
    }

    /** For one tree that places no pods and has no fair sharing. Its parked queues join a round only if they could gain by it. */
    public Contest(Context context, ParkedQueues parked, boolean usageMoved, RoundListener listener) {
        this(context, parked::unparked, parked, usageMoved, listener);
    }

    private Contest(
            Context context,
            Supplier<List<QueueState>> queues,
            @Nullable ParkedQueues parked,
            boolean usageMoved,
            RoundListener listener) {
        this.context = context;
        this.queues = queues;
        this.parked = parked;
        this.listener = listener;
        this.usageMoved = usageMoved;
        start();
    }

    private void start() {
        if (usageMoved) {
            // What is available to each has changed, and with that what its workloads lack.
            waiting().forEach(context.changes()::publish);
        }
        if (parked != null) {
            parked.park();
        }
        playing.clear();
        playing.addAll(waiting());
        if (usageMoved) {
            playing.forEach(queue -> queue.line().wakeContingent(Preemptor.lowestPriorityWithVictims(queue)));
        }
        usageMoved = false;
        progress.clear();
    }

    private List<QueueState> waiting() {
        var waiting = new ArrayList<>(queues.get());
        waiting.removeIf(queue -> !queue.activity().active() || queue.line().size() == 0);
        return waiting;
    }

    /** Plays one round, and returns whether another is worth playing. */
    public boolean playRound(List<Decision> decisions) {
        advanced = false;
        idleRoundsAllowed = 0;
        List<Head> heads = heads();
        if (!heads.isEmpty()) {
            listener.began(heads.stream()
                    .map(head -> new RoundListener.Entrant(head.queue().name(), head.ticket(), head.scanFrom()))
                    .toList());
            int before = decisions.size();
            skippedPreemptors.clear();
            new Round(context, decisions, listener).play(heads, this::afterTurn);
            listener.ended(decisions.subList(before, decisions.size()), skippedPreemptors);
        }
        idleRounds = advanced ? 0 : idleRounds + 1;
        if (advanced || idleRounds <= idleRoundsAllowed) {
            return true;
        }
        // An admission can expose a queue to reclaim. Looking again makes the outcome depend on the state alone,
        // not on whether some unrelated workload happens to finish.
        if (!usageMoved) {
            if (parked != null) {
                parked.forEachWithNewShortfall(context.changes()::publish);
            }
            return false;
        }
        start();
        return true;
    }

    private List<Head> heads() {
        listener.judging();
        var heads = new ArrayList<Head>();
        // Rounds free nothing, so a queue with no head now will have none later.
        playing.removeIf(queue -> !enter(queue, heads));
        if (parked != null) {
            Entrants.addParked(context, parked, heads, queue -> {
                context.changes().publish(queue);
                enter(queue, heads);
            });
            playing.clear();
            heads.forEach(head -> playing.add(head.queue()));
        }
        return heads;
    }

    /** Returns whether the queue has a head. */
    private boolean enter(QueueState queue, List<Head> heads) {
        Waiter waiter = queue.line().head(queue.node());
        if (waiter == null) {
            return false;
        }
        var preemptor = new Preemptor(waiter.ticket(), queue, context.policy(), context.queues(), context.alarms());
        Map<ScanId, Integer> from = progressOf(queue, waiter).resume;
        Assignment assignment =
                mindingReservation(queue, waiter, context.timePolicies().assign(queue, waiter, preemptor, from));
        heads.add(new Head(
                queue,
                waiter,
                from,
                assignment,
                preemptor,
                context.timePolicies().chargeOf(queue, waiter.ticket(), assignment.usage())));
        return true;
    }

    private Assignment mindingReservation(QueueState queue, Waiter waiter, Assignment assignment) {
        Waiter blocked = assignment.viable() && !queue.isInReservation(waiter.ticket())
                ? queue.line().blockedBefore(waiter)
                : null;
        if (blocked == null) {
            return assignment;
        }
        return backfills
                .compute(
                        queue,
                        (same, known) ->
                                known != null && known.isFor(blocked) ? known : new Backfill(context, queue, blocked))
                .judge(waiter, assignment);
    }

    /** A preemptor looks first where its room is being made. Starting over could miss that, and give the room up. */
    private Progress progressOf(QueueState queue, Waiter waiter) {
        QueueState.Claim claim = queue.claim();
        return progress.computeIfAbsent(
                waiter,
                absent -> claim != null
                                && claim.preemptor().equals(waiter.ticket().key())
                        ? new Progress(claim.scanFrom(), null, 0)
                        : Progress.START);
    }

    private void afterTurn(Head head, Round.Result result) {
        Progress before = requireNonNullElse(progress.remove(head.waiter()), Progress.START);
        if (!before.resume.isEmpty()) {
            // Its next attempt may start elsewhere and book other quota, which changes what the other heads can have.
            allowIdleRounds(head);
        }
        switch (result) {
            case RESERVED, EVICTING -> {
                advanced = true;
                usageMoved = true;
                backfills.clear();
            }
            case SKIPPED -> {
                if (!head.assignment().victims().isEmpty()) {
                    skippedPreemptors.add(head.queue().name());
                }
                // A preemptor stays with the flavors in which its room is being made.
                if (head.queue().claim() == null
                        && (!before.resume.isEmpty()
                                || !head.assignment().resume().isEmpty())) {
                    tryAgain(head, new Progress(head.assignment().resume(), null, 0));
                }
            }
            case REFUSED -> refuse(head, before);
            case WAITING -> {}
        }
    }

    private void refuse(Head head, Progress before) {
        Assignment assignment = head.assignment();
        boolean resumed = !before.resume.isEmpty();
        if (resumed && before.firstRefusal == null) {
            // The earlier flavors were never refused, so parking now could leave an admissible workload waiting.
            tryAgain(head, Progress.START);
            return;
        }
        Refusal refusal = requireNonNullElse(before.firstRefusal, head.refusal());
        Wake wake = resumed ? Wake.ON_ANY_CHANGE : assignment.wake();
        if (wake.contingent() && !assignment.resume().isEmpty() && before.attempts < flavorCount(head)) {
            tryAgain(head, new Progress(assignment.resume(), refusal, before.attempts + 1));
        } else if (head.queue().strict() && holdsUpOthers(head, refusal)) {
            context.delay(head, refusal);
        } else {
            head.queue().line().park(head.waiter(), refusal, wake).forEach(context.changes()::explain);
            context.changes().touch(head.queue());
            // Those that yielded to another reservation may be able to pass this one.
            usageMoved |= head.queue().line().takesReservation(head.waiter());
            advanced = true;
        }
    }

    /** In StrictFIFO. One that waits for a budget or a window would keep the others from quota that it may not have. */
    private static boolean holdsUpOthers(Head head, Refusal refusal) {
        return !head.queue().isInReservation(head.ticket())
                && switch (refusal.reason()) {
                    case Misconfigured, BudgetExhausted, WaitingForReservation -> false;
                    default -> true;
                };
    }

    private void tryAgain(Head head, Progress next) {
        progress.put(head.waiter(), next);
        allowIdleRounds(head);
    }

    /** Trying other flavors is no progress in itself. It gets enough rounds to go through the list twice. */
    private void allowIdleRounds(Head head) {
        idleRoundsAllowed = Math.max(idleRoundsAllowed, 2 * flavorCount(head) + 2);
    }

    private static int flavorCount(Head head) {
        return head.queue().spec().flavorNames().size();
    }
}
