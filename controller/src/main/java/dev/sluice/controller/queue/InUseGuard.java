package dev.sluice.controller.queue;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Resource;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Write;
import java.util.Collections;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;

/** Keeps objects of one kind from going while something still needs them, by Kueue's finalizer. */
public final class InUseGuard implements Planner {
    private final Store<?> store;
    private final Predicate<String> inUse;
    private final Set<Key> deleting = new TreeSet<>();

    public InUseGuard(Store<?> store, Predicate<String> inUse) {
        this.store = store;
        this.inUse = inUse;
    }

    @Override
    public Optional<Write> plan(Key key) {
        Resource object = store.get(key);
        deleting.remove(key);
        if (object == null) {
            return Optional.empty();
        }
        if (object.metadata().deleting() && inUse.test(key.name())) {
            deleting.add(key);
            return Optional.empty();
        }
        return Write.inUse(store, object.metadata(), !object.metadata().deleting());
    }

    /** The objects that have been deleted and are still held. */
    public Set<Key> held() {
        return Collections.unmodifiableSet(deleting);
    }
}
