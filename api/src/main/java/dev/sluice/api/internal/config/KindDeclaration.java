package dev.sluice.api.internal.config;

import dev.sluice.api.meta.ResourceType;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** A kind of job, described by data. It is in a state while any of that state's signals shows. */
public record KindDeclaration(
        ResourceType type,
        Suspension suspend,
        List<PodSets> podSets,
        @Nullable FieldPath priorityClass,
        List<Signal> succeeded,
        List<Signal> failed,
        List<Signal> active,
        List<Signal> ready,
        @Nullable ManagedBy managedBy) {

    /** The field that keeps the kind's operator off a job, and the value by which the operator names itself there. */
    public record ManagedBy(FieldPath field, String operator) {}

    /** The field that holds a job, and its two values. */
    public record Suspension(FieldPath field, JsonNode held, JsonNode released) {}

    /**
     * One pod set, or with {@code each} one for every item there. The other paths then start at the item.
     *
     * @param count null if it is {@code fixedCount}
     */
    public record PodSets(
            String name,
            @Nullable FieldPath each,
            @Nullable FieldPath nameFrom,
            FieldPath template,
            @Nullable FieldPath count,
            int fixedCount,
            @Nullable String rankLabel) {}

    /** In the form of Kueue's names for frameworks. */
    public String framework() {
        return type.group() + "/" + type.kind().toLowerCase(Locale.ROOT);
    }

    public KindDeclaration withManagedBy(ManagedBy other) {
        return new KindDeclaration(type, suspend, podSets, priorityClass, succeeded, failed, active, ready, other);
    }

    /** In any version. */
    public boolean isFor(ResourceType other) {
        return type.group().equals(other.group()) && type.kind().equals(other.kind());
    }
}
