package dev.sluice.scheduler.queue;

import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Line;
import dev.sluice.scheduler.order.Waiter;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One LocalQueue. It is also kept for a name that workloads use though no such queue exists. */
public final class LocalQueueState {
    private final Key key;
    private final Holdings holdings = new Holdings();
    final Map<Key, Waiter> waiters = new LinkedHashMap<>();
    final PastUsage pastUsage = new PastUsage();
    LocalQueue.@Nullable Spec spec;
    /** Where the waiters stand, if anywhere. */
    @Nullable
    Route route;

    record Route(QueueState queue, Line line, boolean allowed) {}

    LocalQueueState(Key key) {
        this.key = key;
    }

    public Key key() {
        return key;
    }

    public LocalQueue.@Nullable Spec spec() {
        return spec;
    }

    public boolean stopped() {
        return spec != null && spec.stopPolicy() != StopPolicy.None;
    }

    public int pending() {
        return waiters.size();
    }

    public Holdings holdings() {
        return holdings;
    }

    public PastUsage pastUsage() {
        return pastUsage;
    }

    boolean unused() {
        return spec == null && waiters.isEmpty() && holdings.reserved().workloads() == 0;
    }
}
