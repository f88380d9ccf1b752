package dev.sluice.scheduler.round;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.PreemptionPolicy;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.flavor.Outcome;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.preemption.Victim;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.round.RoundListener.Recomputed;
import dev.sluice.scheduler.topology.Booking;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;

/**
 * One round: each queue offers its head, the first workload worth trying. The heads take turns, and each may get quota,
 * evict others, or set room aside until the round ends.
 *
 * <p>Say that the heads of A and B each need the last 2 CPUs, which A owns and B would borrow. Both fit when judged
 * alone. A goes first because it does not borrow, and B finds at its turn that the CPUs are gone.
 */
final class Round {
    /** How a head's turn ended. */
    enum Result {
        RESERVED,
        /** It has evicted at least one more workload. */
        EVICTING,
        /** Room is being made for it, or admission is blocked. */
        WAITING,
        /** It would have had its way but for an earlier head. */
        SKIPPED,
        REFUSED
    }

    private final Context context;
    private final List<Decision> decisions;
    private final RoundListener listener;
    private final Trial bookings = new Trial();
    private final Map<Key, Victim> victims = new LinkedHashMap<>();

    /** Whether an earlier head has taken room on nodes, so that the placements found before the round may not hold. */
    private boolean roomTaken;

    Round(Context context, List<Decision> decisions, RoundListener listener) {
        this.listener = listener;
        this.context = context;
        this.decisions = decisions;
    }

    void play(List<Head> heads, BiConsumer<Head, Result> outcome) {
        List<Head> claimants = heads.stream().filter(Round::keepsClaim).toList();
        var tiers = new TreeMap<Integer, List<Head>>();
        for (Head head : heads) {
            if (head.assignment().outcome() == Outcome.NO_FIT) {
                outcome.accept(head, Result.REFUSED);
            } else {
                tiers.computeIfAbsent(tier(head, claimants), absent -> new ArrayList<>())
                        .add(head);
            }
        }
        try (bookings) {
            for (List<Head> tier : tiers.values()) {
                tier.sort(Head.CLASSIC_ORDER);
                Iterator<Head> order = context.policy().fairSharing() == null || tier.size() == 1
                        ? tier.iterator()
                        : new FairOrder(tier);
                order.forEachRemaining(head -> outcome.accept(head, turn(head)));
            }
        }
    }

    /** A claim lasts while its preemptor is the head and can still have the room. */
    private static boolean keepsClaim(Head head) {
        QueueState.Claim claim = head.queue().claim();
        boolean keeps = claim != null
                && claim.preemptor().equals(head.key())
                && head.assignment().viable();
        if (!keeps) {
            head.queue().setClaim(null);
        }
        return keeps;
    }

    /**
     * A victim, and whatever would borrow in its place, goes after the preemptor that evicted it. Otherwise it could
     * take the freed room, be evicted again, and so on for ever. Room on nodes is anyone's, so all gangs wait for it.
     */
    private static int tier(Head head, List<Head> claimants) {
        for (Head claimant : claimants) {
            QueueState.Claim claim = requireNonNull(claimant.queue().claim());
            boolean rival = claim.victims().contains(head.key())
                    || (!head.gangs().isEmpty() && !claimant.gangs().isEmpty())
                    || (head.assignment().level() > 0
                            && claim.victimQueues().contains(head.queue().name()));
            if (rival && !claimant.queue().equals(head.queue())) {
                return head.queue().claim() == null ? 2 : 1;
            }
        }
        return 0;
    }

    private Result turn(Head head) {
        Assignment assignment = head.assignment();
        if (!assignment.viable()) {
            bookWithoutVictims(head);
            return Result.REFUSED;
        }
        if (!context.workloads().deciding()) {
            return Result.WAITING;
        }
        if (!isStillAllowed(head)) {
            return outrun(head, Result.SKIPPED);
        }
        List<Victim> own = assignment.victims();
        QuotaNode node = head.queue().node();
        List<Booking> room = null;
        try (var trial = new Trial()) {
            victims.values().forEach(victim -> victim.free(trial));
            if (own.stream()
                    .anyMatch(victim -> victims.containsKey(victim.reservation().key()))) {
                own = searchAgain(head);
            }
            own.forEach(victim -> victim.free(trial));
            if (!node.fits(head.usage())) {
                return outrun(head, Result.SKIPPED);
            }
            if (assignment.outcome() != Outcome.FIT) {
                room = head.gangs().place();
            }
        }
        if (assignment.outcome() == Outcome.FIT) {
            room = roomTaken ? head.gangs().place() : assignment.bookings();
        }
        if (room == null) {
            return outrun(head, Result.SKIPPED);
        }
        if (assignment.outcome() != Outcome.FIT) {
            setAside(head, room);
            return evict(head, own);
        }
        if (!victims.isEmpty() && !fitsBesideVictims(head)) {
            bookings.take(node, head.usage());
            setAside(head, room);
            return outrun(head, Result.WAITING);
        }
        if (context.workloads().blocked()) {
            return delay(
                    head,
                    Result.WAITING,
                    Refusal.Reason.WaitingForPodsReady,
                    "waiting for all admitted workloads to be in PodsReady condition",
                    "It waits until the pods of all admitted workloads are ready");
        }
        return reserve(head, room);
    }

    /** An earlier head may have taken the last of a budget, or of what a reservation leaves. */
    private boolean isStillAllowed(Head head) {
        if (!head.queue().line().rules().restricted()) {
            return true;
        }
        try (var real = new Trial()) {
            real.suspend(bookings);
            return context.timePolicies().allow(head.queue(), head.ticket(), head.assignment());
        }
    }

    private void setAside(Head head, List<Booking> room) {
        head.queue().book(bookings, room, 1);
        roomTaken |= !room.isEmpty();
    }

    /** For a head that shares a victim with an earlier one. The earlier victims must be off the books. */
    private List<Victim> searchAgain(Head head) {
        Set<Pair> lacking = head.queue().node().lacking(head.usage());
        boolean fits = lacking.isEmpty() && head.gangs().fit();
        List<Victim> found =
                fits ? List.of() : head.preemptor().victims(head.usage(), lacking, victims.keySet(), head.gangs());
        listener.recomputed(
                head.queue().name(),
                fits ? Recomputed.DEFERRED_FIT : found.isEmpty() ? Recomputed.SKIPPED : Recomputed.NEW_TARGETS);
        return found;
    }

    /** The victims still run, so a workload that starts now must fit without their quota too. */
    private boolean fitsBesideVictims(Head head) {
        try (var real = new Trial()) {
            real.suspend(bookings);
            return head.queue().node().fits(head.usage());
        }
    }

    /** Keeps later heads from borrowing what this one waits for, unless its queue can take that back at any time. */
    private void bookWithoutVictims(Head head) {
        if (head.queue().spec().preemption().reclaimWithinCohort() != PreemptionPolicy.Reclaim.Any) {
            QuotaNode node = head.queue().node();
            var booked = new TreeMap<>(head.usage().amounts());
            booked.replaceAll((pair, amount) ->
                    node.account(pair).bookable(amount, head.assignment().level() > 0));
            bookings.take(node, new Usage(booked));
            setAside(head, head.assignment().bookings());
        }
    }

    private Result reserve(Head head, List<Booking> room) {
        roomTaken |= !room.isEmpty();
        QueueState queue = head.queue();
        Instant now = context.alarms().now();
        boolean admitted = !queue.hasChecksFor(head.assignment().usage());
        queue.setClaim(null);
        context.workloads()
                .reserve(
                        new Reservation(
                                head.ticket(),
                                queue.name(),
                                head.assignment().usage(),
                                now,
                                admitted ? now : null,
                                false,
                                null,
                                Reservation.USUAL_TIME_TO_STOP,
                                true,
                                room),
                        now);
        decisions.add(new Decision.Reserve(
                head.ticket(),
                queue.name(),
                head.assignment().podSets(),
                head.gangs().assignments(room)));
        return Result.RESERVED;
    }

    private Result evict(Head head, List<Victim> own) {
        QueueState queue = head.queue();
        QueueState.Claim earlier = queue.claim();
        var claim = new QueueState.Claim(
                head.key(),
                head.scanFrom(),
                earlier == null ? new HashSet<>() : earlier.victims(),
                earlier == null ? new HashSet<>() : earlier.victimQueues());
        queue.setClaim(claim);
        Result result = Result.WAITING;
        for (Victim victim : own) {
            Reservation held = victim.reservation();
            victims.put(held.key(), victim);
            claim.victims().add(held.key());
            claim.victimQueues().add(held.clusterQueue());
            if (!victim.alreadyEvicted()) {

                queue.tree().recordEviction(head.key(), held.key());
                decisions.add(context.evict(victim, head.ticket(), queue));
                result = Result.EVICTING;
            }
        }
        bookings.take(queue.node(), head.usage());
        // In StrictFIFO a victim sorts behind its preemptor anyway, unless more than priority decides the order.
        if ((!queue.strict() || queue.line().byUsage() || queue.line().rules().ranks())
                && !queue.line().isPinned(head.waiter())) {
            queue.line().pin(head.waiter());
            context.changes().touch(queue);
        }
        int awaited = own.isEmpty() ? head.assignment().victims().size() : own.size();
        return delay(
                head,
                result,
                Refusal.Reason.WaitingForPreemptedWorkloads,
                head.refusal().message() + ". Pending the preemption of " + awaited + " workload(s)",
                "It starts once " + awaited + " evicted workload(s) have stopped");
    }

    /** A workload that was waiting for quota already keeps the message that says what it lacks, and costs no write. */
    private Result outrun(Head head, Result result) {
        boolean told = head.waiter()
                .refusal()
                .filter(refusal -> refusal.reason() == Refusal.Reason.WaitingForQuota
                        || refusal.reason() == Refusal.Reason.TopologyPlacementFailed)
                .isPresent();
        return told
                ? result
                : delay(
                        head,
                        result,
                        Refusal.Reason.WaitingForQuota,
                        "Workload no longer fits after processing another workload",
                        "An earlier workload has just taken the room");
    }

    private Result delay(Head head, Result result, Refusal.Reason reason, String message, String plainly) {
        context.delay(head, new Refusal(reason, message, Refusal.Detail.saying(plainly, false)));
        return result;
    }
}
