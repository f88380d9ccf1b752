package dev.sluice.controller.internal.quota;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.request.Demand;
import java.util.Map;
import java.util.SortedMap;

/** What a feature adds to the engine's picture of pods and nodes. Any thread may call the first two. */
public interface ExtraCharges {
    /** For one pod of a pod set. What cannot be counted is an {@link InvalidInputException}. */
    default SortedMap<String, Quantity> requestsOf(
            Workload workload, PodSet podSet, SortedMap<String, Quantity> requests) {
        return requests;
    }

    default Demand demandOf(Workload workload, Demand demand) {
        return demand;
    }

    /** What a reservation is charged beyond what its admission records. It is 0 for what another pays for at present. */
    default Map<Pair, Long> surchargeOf(Workload workload, Admission admission) {
        return Map.of();
    }

    default Map<String, Long> allocatableOf(String node, Map<String, Long> allocatable) {
        return allocatable;
    }
}
