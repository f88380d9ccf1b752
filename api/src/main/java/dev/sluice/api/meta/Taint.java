package dev.sluice.api.meta;

import io.fabric8.generator.annotation.Required;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Keeps away pods that do not tolerate it. */
public record Taint(
        @Required String key,
        @Nullable String value,
        @Required Effect effect,
        @Nullable Instant timeAdded) {
    public enum Effect {
        NoSchedule,
        PreferNoSchedule,
        NoExecute
    }

    @Override
    public String toString() {
        return key + (value == null || value.isEmpty() ? "" : "=" + value) + ":" + effect;
    }
}
