package dev.sluice.scheduler.request;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.DeviceEntries;
import dev.sluice.api.internal.OptionalCharges;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.util.Map;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/**
 * Pod resources. What one pod takes of its node.
 *
 * @param size its requests as the kubelet sees them, and its slot in {@code pods}
 * @param ofJobSet JobSet's anti-affinity keeps any such pod out of a domain that another Job has to itself
 * @param exclusiveLevel the level at which its Job has the domain to itself
 */
public record Footprint(
        Map<String, Long> size, boolean ofJobSet, @Nullable String exclusiveLevel) {
    public static Footprint of(Map<String, Quantity> requests, boolean ofJobSet, @Nullable String exclusiveLevel) {
        SortedMap<String, Long> size = Amounts.ofAll(requests);
        size.keySet().removeAll(OptionalCharges.OF_ENVELOPE.counters());
        size.keySet().removeIf(DeviceEntries::takesNoRoom);
        size.put(Amounts.PODS, requireNonNullElse(size.remove(Amounts.PODS_AT_ONCE), 1L));
        size.values().removeIf(amount -> amount == 0);
        return new Footprint(Map.copyOf(size), ofJobSet, exclusiveLevel);
    }
}
