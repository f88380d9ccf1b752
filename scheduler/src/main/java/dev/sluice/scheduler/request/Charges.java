package dev.sluice.scheduler.request;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.DeviceEntries;
import dev.sluice.api.internal.OptionalCharges;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Turns what a pod requests into what its queue is charged, by the configured exclusions and transformations. */
public final class Charges {
    private Charges() {}

    /**
     * Whether a queue lets a whole run have a resource that it has no quota for.
     */
    public static boolean isWaived(String resource, Predicate<String> covered) {
        return OptionalCharges.OF_ENVELOPE.waives(resource, covered);
    }

    public static SortedMap<String, Long> of(SortedMap<String, Quantity> requests, Configuration.Resources rules) {
        // An excluded resource is not charged itself, but still feeds the transformations.
        var charged = new TreeMap<>(requests);
        charged.keySet()
                .removeIf(resource -> DeviceEntries.isEntry(resource)
                        || rules.excludedPrefixes().stream().anyMatch(resource::startsWith));
        var generated = new TreeMap<String, Quantity>();
        for (Configuration.Transformation rule : rules.transformations()) {
            Quantity input = requests.get(rule.input());
            if (input == null) {
                continue;
            }
            Quantity scaled = rule.multiplyBy() == null
                    ? input
                    : input.times(requests.getOrDefault(rule.multiplyBy(), Quantity.ONE));
            rule.outputs().forEach((output, factor) -> generated.merge(output, factor.times(scaled), Quantity::plus));
            if (rule.strategy() == Configuration.TransformStrategy.Replace) {
                charged.remove(rule.input());
            }
        }
        generated.forEach((resource, amount) -> charged.merge(resource, amount.max(Quantity.ZERO), Quantity::plus));
        requests.forEach((entry, amount) ->
                DeviceEntries.chargedAs(entry).ifPresent(resource -> charged.merge(resource, amount, Quantity::plus)));
        return Amounts.ofAll(charged);
    }
}
