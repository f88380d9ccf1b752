package dev.sluice.scheduler.internal.policy;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.policy.Overlaps;
import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.flavor.Outcome;
import dev.sluice.scheduler.flavor.internal.FlavorGate;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Wake;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.quota.Usage;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Holds one waiting workload against its budgets and against the reservations of its cohort tree. */
final class PolicyCheck {
    private final Budgets budgets;
    private final Calendar calendar;
    private final QueueState queue;
    private final Ticket ticket;
    private final Instant now;
    private final @Nullable TreeCalendar tree;
    private final @Nullable ReservedQuota joined;

    PolicyCheck(Budgets budgets, Calendar calendar, QueueState queue, Ticket ticket, Instant now) {
        this.budgets = budgets;
        this.calendar = calendar;
        this.queue = queue;
        this.ticket = ticket;
        this.now = now;
        tree = calendar.of(queue);
        joined = tree == null ? null : tree.joinedBy(queue, ticket);
    }

    Assignment assign(Function<FlavorGate, Assignment> assigner) {
        Refusal closed = ticket.standing().reservation().isEmpty() ? null : calendar.objectionTo(queue, ticket);
        if (closed != null) {
            return Assignment.refused(closed, Wake.NEVER, Map.of());
        }
        Assignment plain = attempt(assigner);
        if (!plain.viable()) {
            return explained(plain, assigner);
        }
        Refusal objection = objection(plain);
        if (objection == null) {
            return plain;
        }
        Optional<Overlaps.Peak> clash = clash(plain);
        if (tree != null && clash.isPresent()) {
            // Another flavor, fewer pods or an eviction may leave the reservation its quota.
            Assignment beside;
            try (var trial = new Trial()) {
                tree.add(trial, clash.get());
                beside = attempt(assigner);
            }
            if (beside.viable() && objection(beside) == null) {
                return beside;
            }
        }
        return plain.yielding(objection);
    }

    private Assignment attempt(Function<FlavorGate, Assignment> assigner) {
        try (var trial = new Trial()) {
            release(trial);
            return assigner.apply((pair, amount) -> {
                Refusal full = joined == null ? null : joined.objection(pair, amount);
                return full != null ? full : budgets.objection(queue, ticket, Usage.of(pair, amount));
            });
        }
    }

    /** A member may have what its reservation withholds from the others. */
    private void release(Trial trial) {
        if (joined != null) {
            trial.free(queue.node(), joined.unused());
        }
    }

    private Assignment explained(Assignment refused, Function<FlavorGate, Assignment> assigner) {
        Refusal refusal = requireNonNull(refused.refusal());
        if (joined != null) {
            return refused.yielding(refusal);
        }
        Optional<Overlaps.Peak> obstacle =
                refusal.reason() == Refusal.Reason.WaitingForQuota ? obstacleEvenAlone(assigner) : Optional.empty();
        if (obstacle.isPresent()) {
            return refused.yielding(refusalAt(obstacle.get()));
        }
        List<ReservedQuota> open = tree == null ? List.of() : tree.open();
        if (!open.isEmpty() && refusal.reason() == Refusal.Reason.WaitingForQuota) {
            try (var trial = new Trial()) {
                for (ReservedQuota quota : open) {
                    trial.free(quota.queue.node(), quota.unused());
                    if (attempt(assigner).outcome() == Outcome.FIT) {
                        return refused.yielding(keptBy(quota));
                    }
                }
            }
            // The next end may leave it waiting for the reservation alone, which frees no quota.
            return refused.wakingOn(Wake.ON_ANY_CHANGE);
        }
        return budgets.goesByCommitments(queue, ticket) ? refused.wakingOn(Wake.ON_ANY_CHANGE) : refused;
    }

    /** No other's end would help such a workload, so it must neither block a strict queue nor have room kept for it. */
    private Optional<Overlaps.Peak> obstacleEvenAlone(Function<FlavorGate, Assignment> assigner) {
        if (tree == null) {
            return Optional.empty();
        }
        try (var empty = new Trial()) {
            tree.clear(empty);
            Usage usage = attempt(assigner).usage();
            return tree.firstPeakThatFails(endIfItStartsNow(usage), () -> {
                Assignment other = queue.node().fits(usage) ? null : attempt(assigner);
                return other == null
                        || (other.outcome() != Outcome.NO_FIT && queue.node().fits(other.usage()));
            });
        }
    }

    /** The clock of a workload that waits for admission checks starts nobody knows when. A preemptor is judged again at its start. */
    private Instant endIfItStartsNow(Usage usage) {
        long limit = ticket.timing().limit();
        return limit == 0 || queue.hasChecksFor(usage) ? Instant.MAX : now.plusSeconds(limit);
    }

    /** Why the workload may not have what it has been assigned, or null if it may. */
    @Nullable
    Refusal objection(Assignment assignment) {
        Usage usage = assignment.usage();
        Refusal objection = budgets.objection(queue, ticket, usage);
        if (objection == null && joined != null) {
            objection = objectionOf(joined, usage);
        }
        return objection != null
                ? objection
                : clash(assignment).map(this::refusalAt).orElse(null);
    }

    private @Nullable Refusal objectionOf(ReservedQuota quota, Usage usage) {
        // It would go first and be safe from preemption, on quota that is everybody's.
        if (quota.amounts.pairs().stream().allMatch(pair -> usage.get(pair) == 0)) {
            return quota.refusal(Refusal.Reason.Misconfigured, "holds nothing that the workload asks for", true);
        }
        try (var trial = new Trial()) {
            release(trial);
            Usage unused = quota.unused();
            return queue.node().fits(usage)
                            && unused.pairs().stream().allMatch(pair -> usage.get(pair) <= unused.get(pair))
                    ? null
                    : quota.refusal(Refusal.Reason.WaitingForReservation, "has too little unused quota", false);
        }
    }

    private Optional<Overlaps.Peak> clash(Assignment assignment) {
        if (tree == null) {
            return Optional.empty();
        }

        return tree.clash(
                queue,
                tree.chargeOf(queue, ticket, assignment.usage()),
                tree.endOf(queue, ticket, endIfItStartsNow(assignment.usage())),
                assignment.victims().stream()
                        .map(victim -> victim.reservation().key())
                        .collect(Collectors.toSet()),
                now);
    }

    private static Refusal keptBy(ReservedQuota quota) {
        return quota.refusal(
                Refusal.Reason.WaitingForReservation,
                "keeps the quota that it needs until "
                        + requireNonNull(quota.window).closes(),
                false);
    }

    private Refusal refusalAt(Overlaps.Peak peak) {
        List<ReservedQuota> open = requireNonNull(tree).open();
        if (!peak.at().isAfter(now) && !open.isEmpty()) {
            return keptBy(open.stream()
                    .filter(quota -> quota.queue.equals(queue))
                    .findFirst()
                    .orElse(open.get(0)));
        }
        String message = "It would hold quota that Reservation "
                + peak.open().stream().limit(5).collect(Collectors.joining(" or ")) + " needs from "
                + peak.at().truncatedTo(ChronoUnit.SECONDS) + ", unless it had a time limit that ends by then";
        return Refusal.saying(Refusal.Reason.WaitingForReservation, message, false);
    }
}
