package dev.sluice.controller.node;

import dev.sluice.controller.write.Timers;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Keeps new pods off a node that fails again and again. Otherwise each of its recoveries would admit a workload for the
 * next failure to evict.
 */
final class NodeFlapBackoff {
    private static final Duration FIRST = Duration.ofMinutes(1);
    private static final int MAX_DOUBLINGS = 4;

    /** Longer than the longest back-off, so that a node which fails just after one gets the next. */
    private static final Duration MEMORY = Duration.ofMinutes(30);

    private record Serving(String node) {}

    private record Remembered(String node) {}

    private final Timers timers;
    private final Consumer<String> ended;
    private final Map<String, Integer> failures = new HashMap<>();

    NodeFlapBackoff(Timers timers, Consumer<String> ended) {
        this.timers = timers;
        this.ended = ended;
    }

    void failed(String node) {
        failures.merge(node, 1, Integer::sum);
        timers.set(new Remembered(node), timers.now().plus(MEMORY), () -> failures.remove(node));
    }

    /** One failure is forgiven at once. */
    void recovered(String node) {
        int repeats = failures.getOrDefault(node, 0) - 1;
        if (repeats > 0) {
            Duration time = FIRST.multipliedBy(1L << Math.min(repeats - 1, MAX_DOUBLINGS));
            timers.set(new Serving(node), timers.now().plus(time), () -> ended.accept(node));
        }
    }

    boolean holds(String node) {
        return timers.isSet(new Serving(node));
    }
}
