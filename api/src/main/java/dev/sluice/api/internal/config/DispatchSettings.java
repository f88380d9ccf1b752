package dev.sluice.api.internal.config;

import dev.sluice.api.meta.ResourceType;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * The section {@code multiKueue}.
 *
 * @param collectsGarbage whether a copy goes whose original this process has never seen
 * @param stepSize how many workers the incremental dispatcher adds at a time
 * @param external the kinds whose {@code spec.managedBy} hands them over
 */
public record DispatchSettings(
        String origin,
        boolean collectsGarbage,
        Duration workerLostTimeout,
        String dispatcher,
        int stepSize,
        List<ResourceType> external) {
    public static final String ALL_AT_ONCE = "kueue.x-k8s.io/multikueue-dispatcher-all-at-once";
    public static final String INCREMENTAL = "kueue.x-k8s.io/multikueue-dispatcher-incremental";
    public static final String BEST_FIT = "sluice.dev/best-fit";

    public static final DispatchSettings DEFAULT =
            new DispatchSettings("multikueue", true, Duration.ofMinutes(15), ALL_AT_ONCE, 3, List.of());

    private static final Duration TIME_TO_STOP = Duration.ofSeconds(45);

    /** How long a worker that has not heard from its manager lets its jobs run. It must stop them before they are given to another. */
    public Duration leaseDuration() {
        return workerLostTimeout.minus(Collections.min(List.of(TIME_TO_STOP, workerLostTimeout.dividedBy(3))));
    }
}
