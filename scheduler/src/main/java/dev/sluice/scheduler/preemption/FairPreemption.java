package dev.sluice.scheduler.preemption;

import dev.sluice.api.config.Configuration.FairStrategy;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Share;
import dev.sluice.scheduler.quota.Trial;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Preemption that takes from whoever has the highest share. Shares always include the preemptor's request. */
final class FairPreemption {
    private final Search search;
    private final List<FairStrategy> strategies;
    private final Trial trial = new Trial();
    private final List<Victim> removed = new ArrayList<>();
    // By identity, since hashing a victim walks its whole placement.
    private final IdentityHashMap<Victim, Integer> places = new IdentityHashMap<>();

    FairPreemption(Search search, List<FairStrategy> strategies) {
        this.search = search;
        this.strategies = strategies;
    }

    List<Victim> choose(List<Victim> permitted) {
        List<Victim> candidates = search.sort(permitted, search::isOwn);
        candidates.forEach(victim -> places.put(victim, places.size()));
        boolean withinNominal = search.node().holdsWithoutBorrowing(search.request(), search.contested());
        List<Victim> victims;
        try (trial) {
            trial.take(search.node(), search.request());
            var setAside = new ArrayList<Victim>();
            if (!firstPass(byQueue(candidates), withinNominal, setAside)
                    && !(strategies.size() > 1 && secondPass(byQueue(setAside)))) {
                return List.of();
            }
            victims = search.trim(removed, trial, this::fits);
        }
        return isFair(victims) ? victims : search.removeInOrder(candidates, search::isOwn, search::fits);
    }

    private static Map<QuotaNode, Deque<Victim>> byQueue(List<Victim> candidates) {
        var byQueue = new HashMap<QuotaNode, Deque<Victim>>();
        candidates.forEach(victim -> byQueue.computeIfAbsent(victim.queue().node(), absent -> new ArrayDeque<>())
                .add(victim));
        return byQueue;
    }

    private boolean firstPass(Map<QuotaNode, Deque<Victim>> left, boolean withinNominal, List<Victim> setAside) {
        for (Deque<Victim> line = next(left); line != null; line = next(left)) {
            Victim candidate = line.remove();
            if (!search.isOwn(candidate) && !withinNominal) {
                if (!passes(strategies.get(0), preemptorShare(candidate), candidate)) {
                    setAside.add(candidate);
                    continue;
                }
                candidate = candidate.because(Victim.Reason.InCohortFairSharing);
            }
            if (removeAndFit(candidate)) {
                return true;
            }
        }
        return false;
    }

    private boolean secondPass(Map<QuotaNode, Deque<Victim>> left) {
        for (Deque<Victim> line = next(left); line != null; line = next(left)) {
            Victim candidate = line.remove();
            line.clear();
            if (passes(strategies.get(1), preemptorShare(candidate), candidate)
                    && removeAndFit(candidate.because(Victim.Reason.InCohortFairSharing))) {
                return true;
            }
        }
        return false;
    }

    private boolean removeAndFit(Victim victim) {
        victim.free(trial);
        removed.add(victim);
        return fits();
    }

    private boolean fits() {
        try (var without = new Trial()) {
            without.free(search.node(), search.request());
            return search.fits();
        }
    }

    private Share preemptorShare(Victim against) {
        return search.node().sideAgainst(against.queue().node()).share();
    }

    private boolean passes(FairStrategy strategy, Share preemptor, Victim candidate) {
        QuotaNode side = candidate.queue().node().sideAgainst(search.node());
        if (strategy == FairStrategy.LessThanInitialShare) {
            return preemptor.compareTo(side.share()) < 0;
        }
        try (var without = new Trial()) {
            candidate.free(without);
            return preemptor.compareTo(side.share()) <= 0;
        }
    }

    /**
     * Victims on the preemptor's own side lowered its share during the search, and trimming may have spared them
     * since. So the final set is judged again, against the share that the preemptor will really have.
     */
    private boolean isFair(List<Victim> victims) {
        var finalShares = new HashMap<Victim, Share>();
        try (var outcome = new Trial()) {
            outcome.take(search.node(), search.request());
            victims.forEach(victim -> victim.free(outcome));
            victims.stream()
                    .filter(victim -> victim.reason() == Victim.Reason.InCohortFairSharing)
                    .forEach(victim -> finalShares.put(victim, preemptorShare(victim)));
        }
        try (var replay = new Trial()) {
            for (Victim victim : victims) {
                Share preemptor = finalShares.get(victim);
                if (preemptor != null
                        && strategies.stream().noneMatch(strategy -> passes(strategy, preemptor, victim))) {
                    return false;
                }
                victim.free(replay);
            }
        }
        return true;
    }

    private @Nullable Deque<Victim> next(Map<QuotaNode, Deque<Victim>> left) {
        return descend(search.node().root(), left);
    }

    /** The candidates of the queue that is reached by always going into the child with the highest share. */
    private @Nullable Deque<Victim> descend(QuotaNode node, Map<QuotaNode, Deque<Victim>> left) {
        Deque<Victim> best = left.get(node);
        if (best != null) {
            return best.isEmpty() ? null : best;
        }
        QuotaNode bestChild = null;
        for (QuotaNode child : node.children()) {
            Deque<Victim> line =
                    child.contains(search.node()) || child.isOverInAny(child.pairs()) ? descend(child, left) : null;
            if (line != null && (best == null || bestChild == null || yieldsFirst(child, line, bestChild, best))) {
                best = line;
                bestChild = child;
            }
        }
        return best;
    }

    private boolean yieldsFirst(QuotaNode a, Deque<Victim> lineOfA, QuotaNode b, Deque<Victim> lineOfB) {
        int byShare = a.share().compareTo(b.share());
        if (byShare != 0) {
            return byShare > 0;
        }
        if ((a.height() > 0) != (b.height() > 0)) {
            return a.height() > 0;
        }
        return places.getOrDefault(lineOfA.element(), 0) < places.getOrDefault(lineOfB.element(), 0);
    }
}
