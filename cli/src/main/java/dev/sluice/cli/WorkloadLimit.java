package dev.sluice.cli;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Store;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Bounds the number of Workloads. One thread counts them, and any may ask. */
final class WorkloadLimit implements Store.Listener<Workload> {
    private static final long BASE_BYTES = 48 << 20;

    /** A small Job and its Workload, with room to list them again. */
    private static final long BYTES_PER_WORKLOAD = 12 << 10;

    private final long most;
    private final long reserve;
    private final AtomicLong total = new AtomicLong();
    private final Map<String, Integer> byNamespace = new ConcurrentHashMap<>();

    private WorkloadLimit(long most, long reserve) {
        this.most = most;
        this.reserve = reserve;
    }

    static WorkloadLimit exactly(int most) {
        if (most < 1) {
            throw new InvalidInputException("--max-workloads must be at least 1");
        }
        return new WorkloadLimit(most, 0);
    }

    /** One tenant could reach it alone, so the namespaces that have few Workloads share a reserve beyond it. */
    static WorkloadLimit forHeap(long bytes) {
        long most = Math.max(1000, (bytes - BASE_BYTES) / BYTES_PER_WORKLOAD);
        return new WorkloadLimit(most, most / 10);
    }

    @Override
    public void changed(Key key, @Nullable Workload before, @Nullable Workload after) {
        if ((before == null) != (after == null)) {
            int change = before == null ? 1 : -1;
            total.addAndGet(change);
            byNamespace.merge(key.namespace(), change, (count, more) -> count + more == 0 ? null : count + more);
        }
    }

    /** Why the namespace can queue no more jobs, if it cannot. */
    Optional<String> refusal(String namespace) {
        long allowed = byNamespace.getOrDefault(namespace, 0) < reserve / 10 ? most + reserve : most;
        return total.get() < allowed
                ? Optional.empty()
                : Optional.of(
                        "the cluster has " + allowed
                                + " Workloads, which is all that Sluice has memory for. Try again later, or delete finished jobs");
    }
}
