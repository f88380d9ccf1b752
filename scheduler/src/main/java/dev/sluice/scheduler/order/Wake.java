package dev.sluice.scheduler.order;

import dev.sluice.scheduler.quota.Pair;
import java.util.Collections;
import java.util.SortedMap;

/**
 * A retry condition. What makes a refused workload worth trying again, besides a change of configuration.
 *
 * @param needs amounts of which at least one must be available for the workload to fit without evicting
 */
public record Wake(Trigger trigger, SortedMap<Pair, Long> needs) {
    public static final Wake NEVER = new Wake(Trigger.NEEDS_ALONE, Collections.emptySortedMap());
    public static final Wake ON_ANY_CHANGE = new Wake(Trigger.ANY_CHANGE, Collections.emptySortedMap());

    public enum Trigger {
        NEEDS_ALONE,
        /** Also a change of usage in the cohort tree, while that has someone whom the workload might evict. */
        POSSIBLE_VICTIMS,
        /** Any change of usage in the cohort tree. */
        ANY_CHANGE
    }

    /** Whether the answer depends on more than the needs. */
    public boolean contingent() {
        return trigger != Trigger.NEEDS_ALONE;
    }
}
