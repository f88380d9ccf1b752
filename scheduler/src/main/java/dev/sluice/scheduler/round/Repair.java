package dev.sluice.scheduler.round;

import dev.sluice.scheduler.request.Demand;
import java.util.List;
import java.util.Map;

/**
 * A placement request. Pods that have quota but no nodes: they have lost theirs, or their placement was delayed.
 *
 * @param flavors the flavor of each pod set that is placed
 * @param lost for each pod set, how many pods it has lost on each host; empty for a delayed placement
 */
public record Repair(
        List<Demand.PodSetDemand> podSets,
        Map<String, String> flavors,
        Map<String, Map<String, Integer>> lost,
        Recourse recourse) {
    /** What may be done when there is no spare room. */
    public enum Recourse {
        WAIT,
        EVICT_OR_WAIT,
        EVICT_OR_REQUEUE
    }
}
