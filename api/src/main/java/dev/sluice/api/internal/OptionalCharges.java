package dev.sluice.api.internal;

import dev.sluice.api.quantity.Amounts;
import java.util.Set;
import java.util.function.Predicate;

/**
 * The resources that a pod set may ask of a queue which has no quota for them. It is not charged for them there.
 *
 * @param counters resources that count workloads, and take no room on a node
 * @param waivedByCounters resources that a queue need not cover if it covers a counter
 */
public record OptionalCharges(Set<String> counters, Set<String> waivedByCounters) {
    public static final OptionalCharges NONE = new OptionalCharges(Set.of(), Set.of());

    /** For a pod set that stands for the pods of a whole run. A queue that counts runs need not measure them too. */
    public static final OptionalCharges OF_ENVELOPE =
            new OptionalCharges(Set.of(Amounts.PIPELINE_RUNS), Set.of(Amounts.CPU, Amounts.MEMORY));

    /** Those of a pod set that asks for these resources. */
    public static OptionalCharges of(Set<String> requested) {
        return requested.contains(Amounts.PODS_AT_ONCE) ? OF_ENVELOPE : NONE;
    }

    public boolean waives(String resource, Predicate<String> covered) {
        return counters.contains(resource)
                || (waivedByCounters.contains(resource) && counters.stream().anyMatch(covered));
    }
}
