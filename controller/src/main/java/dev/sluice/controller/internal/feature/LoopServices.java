package dev.sluice.controller.internal.feature;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.WriteQueue;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * What the control loop lends to a feature. Only the control thread may use it.
 *
 * @param replan has the job of a Workload's name looked at again
 * @param podsUnder the gated and released pods that name a subject
 */
public record LoopServices(
        Timers timers,
        WriteQueue writes,
        Events events,
        Meters meters,
        Background background,
        Consumer<Key> replan,
        Function<Key, WorkloadPods> podsUnder) {}
