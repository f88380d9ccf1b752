package dev.sluice.controller.internal.feature;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Quantity;
import java.util.Collection;
import java.util.Map;
import java.util.SortedMap;
import java.util.function.Consumer;

/** The devices that pods really hold, for the ledger. */
public interface PodDevices {
    /** The requests of these like pods, with the devices of whichever has most. */
    SortedMap<String, Quantity> requestsOf(Workload workload, Map<String, Quantity> requests, Collection<Key> pods);

    /** The listener hears of each pod whose devices have changed. */
    void subscribe(Consumer<Key> listener);
}
