package dev.sluice.scheduler.preemption;

import dev.sluice.scheduler.quota.Trial;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.BooleanSupplier;

/**
 * Finds the smallest set of victims that makes room on nodes. That is a covering problem, so two greedy orders give a
 * set with no needless member, and smaller sets are then tried in order of preference for as long as a budget lasts.
 */
final class FewestVictims {
    private static final int MAX_TRIES = 5000;

    private final Search search;
    private final BooleanSupplier placeable;
    private int tries;

    FewestVictims(Search search, BooleanSupplier placeable) {
        this.search = search;
        this.placeable = placeable;
    }

    /** The candidates are in order of preference. Empty if they cannot make room. */
    List<Victim> choose(List<Victim> candidates) {
        List<Victim> best = search.removeInOrder(candidates, this::isExposed, placeable);
        if (best.size() <= 1) {
            return best;
        }
        List<Victim> byBulk = search.removeInOrder(
                candidates.stream()
                        .sorted(Comparator.comparingDouble(victim -> -bulk(victim)))
                        .toList(),
                this::isExposed,
                placeable);
        best = !byBulk.isEmpty() && byBulk.size() < best.size() ? byBulk : best;
        var picked = new ArrayList<Victim>();
        for (int size = 1; size < best.size(); size++) {
            if (pick(candidates, size, picked)) {
                return picked;
            }
        }
        return best;
    }

    /** Its share of the contested amounts. */
    private double bulk(Victim victim) {
        return search.contested().stream()
                .mapToDouble(pair -> (double) victim.reservation().usage().get(pair)
                        / Math.max(1, search.request().get(pair)))
                .sum();
    }

    /** Another queue gives up a workload only while it borrows. */
    private boolean isExposed(Victim victim) {
        return search.isOwn(victim) || victim.queue().node().isOverInAny(search.contested());
    }

    private boolean pick(List<Victim> candidates, int wanted, List<Victim> picked) {
        if (wanted == 0) {
            return placeable.getAsBoolean();
        }
        for (int i = 0; i + wanted <= candidates.size() && tries++ < MAX_TRIES; i++) {
            Victim victim = candidates.get(i);
            if (!isExposed(victim)) {
                continue;
            }
            try (var trial = new Trial()) {
                victim.free(trial);
                if (pick(candidates.subList(i + 1, candidates.size()), wanted - 1, picked)) {
                    picked.add(0, victim);
                    return true;
                }
            }
        }
        return false;
    }
}
