package dev.sluice.api.meta;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Lets a pod pass a taint. Absent and empty fields mean the same, and are kept as absent. */
public record Toleration(
        @Nullable String key,
        @Nullable String operator,
        @Nullable String value,
        @Nullable String effect,
        @Nullable Long tolerationSeconds) {
    public Toleration {
        key = absentIfEmpty(key);
        operator = absentIfEmpty(operator);
        value = absentIfEmpty(value);
        effect = absentIfEmpty(effect);
    }

    private static @Nullable String absentIfEmpty(@Nullable String text) {
        return text == null || text.isEmpty() ? null : text;
    }

    public boolean matchesAnyValue() {
        return "Exists".equals(operator);
    }

    public boolean tolerates(Taint taint) {
        return (effect == null || effect.equals(taint.effect().name()))
                && (key == null || key.equals(taint.key()))
                && (matchesAnyValue() || Objects.equals(value, absentIfEmpty(taint.value())));
    }

    public boolean sameAs(Toleration other) {
        return Objects.equals(key, other.key)
                && matchesAnyValue() == other.matchesAnyValue()
                && Objects.equals(value, other.value)
                && Objects.equals(effect, other.effect);
    }
}
