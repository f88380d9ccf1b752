package dev.sluice.controller.internal.devices;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Background;
import dev.sluice.controller.internal.feature.LoopServices;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Has a new inventory taken whenever its sources change, one at a time, and tells the engine what that changes. */
final class InventoryKeeper {
    private static final Logger LOG = LoggerFactory.getLogger(InventoryKeeper.class);

    /** The claims of a gang are allocated one by one, and share an inventory. */
    private static final Duration PAUSE = Duration.ofMillis(200);

    private final Cluster cluster;
    private final LoopServices loop;
    private final DeviceStores stores;
    private final SharedClaims shared;
    private final BiConsumer<Inventory, Inventory> listener;
    private final DeviceMatcher matcher = new DeviceMatcher();
    private Inventory inventory = Inventory.EMPTY;
    private boolean busy;
    private boolean stale;

    InventoryKeeper(
            Cluster cluster,
            LoopServices loop,
            DeviceStores stores,
            SharedClaims shared,
            BiConsumer<Inventory, Inventory> listener) {
        this.cluster = cluster;
        this.loop = loop;
        this.stores = stores;
        this.shared = shared;
        this.listener = listener;
    }

    /** For the start, when reservations that wait for their checks would be given up for want of one. */
    void takeAtOnce() {
        take(Background.INLINE);
    }

    void markStale() {
        stale = true;
        if (!busy && !loop.timers().isSet(this)) {
            loop.timers().set(this, loop.timers().now(), () -> take(loop.background()));
        }
    }

    private void take(Background background) {
        loop.timers().cancel(this);
        busy = true;
        stale = false;
        List<Key> named = shared.named();
        Inventory before = inventory;
        background.run(() -> build(named).orElse(before), taken -> {
            busy = false;
            inventory = taken;
            listener.accept(before, taken);
            if (stale) {
                loop.timers().set(this, loop.timers().now().plus(PAUSE), () -> take(loop.background()));
            }
        });
    }

    private Optional<Inventory> build(List<Key> named) {
        Predicate<Key> isPlaced = key -> Optional.ofNullable(cluster.boundPods.get(key))
                .map(BoundPod::assigned)
                .isPresent();
        try {
            return Optional.of(new InventoryBuilder(stores, matcher)
                    .build(named, cluster.topologies.all().isEmpty() ? null : isPlaced));
        } catch (RuntimeException e) {
            LOG.error("Cannot take an inventory of the devices, and will go by the last", e);
            return Optional.empty();
        }
    }
}
