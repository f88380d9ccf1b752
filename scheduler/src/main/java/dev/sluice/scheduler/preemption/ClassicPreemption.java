package dev.sluice.scheduler.preemption;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.PreemptionPolicy;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Usage;
import java.util.List;
import java.util.TreeMap;

/** Preemption by priority within a queue, and by ownership of quota within a cohort. */
final class ClassicPreemption {
    private enum Standing {
        OWED,
        RIVAL,
        OWN
    }

    private final Search search;
    private final PreemptionPolicy rules;
    /** The lowest node above or at the preemptor whose own quota holds the whole request. */
    private final QuotaNode entitled;

    ClassicPreemption(Search search) {
        this.search = search;
        rules = search.queue().spec().preemption();
        entitled = lowestHolder(search.node(), search.request());
    }

    private static QuotaNode lowestHolder(QuotaNode node, Usage request) {
        QuotaNode parent = node.parent();
        if (parent == null || node.holdsWithoutBorrowing(request, request.pairs())) {
            return node;
        }
        var rest = new TreeMap<>(request.amounts());
        rest.replaceAll((pair, amount) -> node.account(pair).beyondLocal(amount));
        return lowestHolder(parent, new Usage(rest));
    }

    List<Victim> choose(List<Victim> permitted) {
        List<Victim> candidates = search.sort(
                permitted.stream()
                        .filter(this::isExposed)
                        .map(victim ->
                                isOpen(victim) ? victim.because(Victim.Reason.InCohortReclaimWhileBorrowing) : victim)
                        .toList(),
                this::standing);
        for (boolean borrowing : passes(candidates)) {
            List<Victim> victims = search.removeInOrder(
                    candidates,
                    victim -> (!borrowing || standing(victim) != Standing.RIVAL || isOpen(victim)) && isExposed(victim),
                    () -> search.fits()
                            && (borrowing
                                    || search.node()
                                            .holdsWithoutBorrowing(
                                                    search.request(),
                                                    search.request().pairs())));
            if (!victims.isEmpty()) {
                return victims;
            }
        }
        return List.of();
    }

    /** For each pass, whether the workload may end up borrowing. */
    private List<Boolean> passes(List<Victim> candidates) {
        boolean atNominal = search.contested().stream()
                .map(search.node()::account)
                .anyMatch(account -> account.used() >= account.nominal());
        if (candidates.stream().allMatch(search::isOwn) || (!rules.evictsWhileBorrowing() && atNominal)) {
            return List.of(true);
        }
        if (!rules.evictsWhileBorrowing()
                && candidates.stream().noneMatch(victim -> standing(victim) == Standing.OWED)) {
            return List.of(false, true);
        }
        return List.of(true, false);
    }

    private Standing standing(Victim victim) {
        if (search.isOwn(victim)) {
            return Standing.OWN;
        }
        return entitled.contains(victim.queue().node()) ? Standing.RIVAL : Standing.OWED;
    }

    /** A rival that may be evicted even though the preemptor will borrow. */
    private boolean isOpen(Victim victim) {
        int priority = victim.reservation().ticket().priority();
        return standing(victim) == Standing.RIVAL
                && rules.evictsWhileBorrowing()
                && priority < search.ticket().priority()
                && priority <= requireNonNullElse(rules.borrowWithinCohort().maxPriorityThreshold(), Integer.MAX_VALUE);
    }

    /** Another queue gives up a workload only while it borrows at every level below the common cohort. */
    private boolean isExposed(Victim victim) {
        for (QuotaNode node = victim.queue().node();
                node != null && !node.contains(search.node());
                node = node.parent()) {
            if (!node.isOverInAny(search.contested())) {
                return false;
            }
        }
        return true;
    }
}
