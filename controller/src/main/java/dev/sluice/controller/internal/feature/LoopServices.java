package dev.sluice.controller.internal.feature;

import dev.sluice.controller.metrics.Meters;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.WriteQueue;

/** What the control loop lends to a feature. Only the control thread may use it. */
public record LoopServices(
        Timers timers,
        WriteQueue writes,
        Events events,
        Meters meters,
        Background background,
        Subjects jobs,
        EngineInputs engine) {}
