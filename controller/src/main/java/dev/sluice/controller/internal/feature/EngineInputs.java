package dev.sluice.controller.internal.feature;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.quota.ExtraCharges;
import java.util.function.Consumer;

/** Has the engine told afresh of what a feature's {@link ExtraCharges} now answer differently for. */
public record EngineInputs(Consumer<Key> workload, Runnable allWorkloads, Consumer<String> node) {
    /** For features that run without an engine. */
    public static final EngineInputs NONE = new EngineInputs(key -> {}, () -> {}, name -> {});
}
