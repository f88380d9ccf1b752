package dev.sluice.jobs.internal.envelope;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.util.Map;
import java.util.SortedMap;

/**
 * The pods of one task that are alike.
 *
 * @param amounts what each asks for, with 1 of the resource {@code pods}
 * @param left how many have yet to end
 * @param assistant the volume whose affinity assistant they must share a node with, or the empty string
 */
public record PodBatch(String task, NodeNeeds needs, Map<String, Long> amounts, long left, String assistant) {
    /** The amounts of a pod that has these requests. */
    public static Map<String, Long> amountsOf(Map<String, Quantity> requests, SizingCost cost) {
        SortedMap<String, Long> amounts = Amounts.ofAll(requests);
        cost.count(amounts.keySet());
        amounts.values().removeIf(amount -> amount == 0);
        amounts.forEach((resource, amount) -> {
            if (amount > TaskGraph.MAX_WEIGHT) {
                throw new InvalidInputException("asks for more " + resource + " than can be counted");
            }
        });
        amounts.put(Amounts.PODS, 1L);
        return amounts;
    }
}
