package dev.sluice.controller.internal.devices;

import dev.sluice.api.meta.Key;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What is known of the cluster's devices at one moment.
 *
 * @param room by node, what it has for placed pods
 * @param homes for each shared claim that has been looked at, the nodes on which it can be used; empty if on any
 */
record Inventory(
        Map<DeviceFilter, Supply> supplies,
        Map<String, Slice.Device> devices,
        Map<String, Map<String, Long>> room,
        Map<Key, Optional<List<String>>> homes) {
    static final Inventory EMPTY = new Inventory(Map.of(), Map.of(), Map.of(), Map.of());

    /**
     * The devices that one filter accepts.
     *
     * @param count capped, so that it does not change with every node
     * @param onNodes whether each of them belongs to one node
     * @param largest by mapping that has counters, the most that one of them takes
     * @param problem why they cannot be found, or null
     */
    record Supply(
            int count,
            boolean onNodes,
            Map<String, Long> largest,
            @Nullable String problem) {
        /** More than a claim can have. */
        static final int PLENTY = 256;

        static Supply unknown(String why) {
            return new Supply(0, false, Map.of(), why);
        }
    }
}
