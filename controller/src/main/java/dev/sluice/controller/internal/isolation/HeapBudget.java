package dev.sluice.controller.internal.isolation;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Keeps the cache within the heap. It knows about how much each namespace's objects take, and refuses nothing while
 * there is room. Once there is little, the namespaces that take much get no more. Any thread may use it.
 */
public final class HeapBudget {
    /** An object that takes less is neither counted nor refused: its stand-in would save little. */
    public static final int SMALL_BYTES = 4 << 10;

    private static final int LARGE_BYTES = 64 << 10;
    private static final double SHORT = 0.6;
    private static final double NEARLY_FULL = 0.8;
    private static final int NAMESPACES_TO_FILL_IT = 16;
    /** A collection stops every thread, so one is forced only when this part of the heap has come or gone. */
    private static final int STEPS = 32;

    private static final long REMEASURE_NANOS = Duration.ofSeconds(30).toNanos();

    /** In bytes. */
    public interface Heap {
        long most();

        /** Garbage included. */
        long used();

        void collect();
    }

    private static final Heap OF_THIS_PROCESS = new Heap() {
        @Override
        public long most() {
            return Runtime.getRuntime().maxMemory();
        }

        @Override
        public long used() {
            return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
        }

        @Override
        public void collect() {
            System.gc();
        }
    };

    private final Map<String, Long> namespaces = new HashMap<>();
    private Heap heap = OF_THIS_PROCESS;
    private long changed;
    private long measuredAt;
    private double live;

    public synchronized void measure(Heap other) {
        heap = other;
    }

    /** Changes what one object is charged, unless it refuses, and then says why. One that is {@code held} may grow a little. */
    public synchronized Optional<String> charge(String namespace, long before, long after, boolean held) {
        if (after > before) {
            boolean tooLarge = isShort() && live > NEARLY_FULL && after > LARGE_BYTES;
            Optional<String> refusal = refusal(namespace, after - before)
                    .filter(why -> !held || after - before > LARGE_BYTES)
                    .or(() -> Optional.of("Sluice's memory is nearly full, and the object is large")
                            .filter(why -> tooLarge));
            if (refusal.isPresent()) {
                return refusal;
            }
        }
        changed += Math.abs(after - before);
        namespaces.merge(namespace, after - before, Long::sum);
        namespaces.remove(namespace, 0L);
        return Optional.empty();
    }

    /** Why the namespace cannot have so much more, if it cannot. */
    public synchronized Optional<String> refusal(String namespace, long more) {
        long share = heap.most() / NAMESPACES_TO_FILL_IT;
        return isShort() && namespaces.getOrDefault(namespace, 0L) + more > share
                ? Optional.of("Sluice is short of memory, and the objects of this namespace take more than "
                        + (share >> 20) + " MiB of it. Delete some, or give Sluice more")
                : Optional.empty();
    }

    public synchronized boolean isShort() {
        if (heap.used() < SHORT * (double) heap.most()) {
            live = 0;
        } else if (changed > heap.most() / STEPS
                || (live > SHORT && System.nanoTime() - measuredAt > REMEASURE_NANOS)) {
            heap.collect();
            live = (double) heap.used() / (double) heap.most();
            changed = 0;
            measuredAt = System.nanoTime();
        }
        return live > SHORT;
    }
}
