package dev.sluice.controller.cache;

import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Watcher;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;

/** A watch for each store that is needed. Only the controller's thread may use it, except to close it. */
public final class Watches implements AutoCloseable {
    private final Cluster cluster;
    private final ApiClient client;
    private final Executor loop;
    private final Map<Store<?>, Watcher> watchers = new ConcurrentHashMap<>();
    private int generation;

    public Watches(Cluster cluster, ApiClient client, Executor loop) {
        this.cluster = cluster;
        this.client = client;
        this.loop = loop;
    }

    public void startNeeded() {
        for (Store<?> store : cluster.stores()) {
            if (!watchers.containsKey(store) && cluster.needs(store)) {
                start(store);
            }
        }
    }

    private void start(Store<?> store) {
        int own = generation;
        Watcher watcher = store.watcher(
                client,
                task -> loop.execute(() -> {
                    if (generation == own) {
                        task.run();
                    }
                }));
        watchers.put(store, watcher);
        watcher.start();
    }

    /** Reads everything afresh. The result tells when every store is as new as this moment. */
    public BooleanSupplier relist() {
        generation++;
        close();
        var before = new HashMap<Store<?>, Integer>();
        for (Store<?> store : List.copyOf(watchers.keySet())) {
            before.put(store, store.lists());
            start(store);
        }
        return () -> before.entrySet().stream().allMatch(entry -> entry.getKey().lists() > entry.getValue());
    }

    @Override
    public void close() {
        watchers.values().forEach(Watcher::close);
    }
}
