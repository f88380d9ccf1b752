package dev.sluice.scheduler.order;

import dev.sluice.scheduler.quota.Pair;
import java.util.Collections;
import java.util.SortedMap;

/**
 * What makes a refused workload worth trying again, besides a change of configuration.
 *
 * @param onAnyChange whether any change of usage in the cohort tree could alter the answer
 * @param needs amounts of which at least one must be available for the workload to fit
 */
public record Wake(boolean onAnyChange, SortedMap<Pair, Long> needs) {
    public static final Wake NEVER = new Wake(false, Collections.emptySortedMap());
    public static final Wake ON_ANY_CHANGE = new Wake(true, Collections.emptySortedMap());
}
