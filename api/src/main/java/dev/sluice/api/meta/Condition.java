package dev.sluice.api.meta;

import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One aspect of an object's state. */
public record Condition(
        @Required @Size(max = 316) String type,
        @Required Truth status,
        @Min(0) @Nullable Long observedGeneration,
        @Required Instant lastTransitionTime,

        @Required
        @Size(min = 1, max = 1024)
        @io.fabric8.generator.annotation.Pattern("^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$")
        String reason,

        @Required @Size(max = MAX_MESSAGE_LENGTH) String message) {
    public static final int MAX_MESSAGE_LENGTH = 32_768;

    public enum Truth {
        True,
        False,
        Unknown
    }

    public static Condition of(
            String type, boolean holds, String reason, String message, long generation, Instant now) {
        return new Condition(
                type,
                holds ? Truth.True : Truth.False,
                generation,
                now.truncatedTo(ChronoUnit.SECONDS),
                reason,
                Names.cut(message, MAX_MESSAGE_LENGTH));
    }

    public boolean holds() {
        return status == Truth.True;
    }

    public static Optional<Condition> find(List<Condition> conditions, String type) {
        for (Condition condition : conditions) {
            if (condition.type.equals(type)) {
                return Optional.of(condition);
            }
        }
        return Optional.empty();
    }

    /** The list with this condition set. Its time moves only when its status does. */
    public List<Condition> setIn(List<Condition> conditions) {
        var result = new ArrayList<>(conditions);
        for (int i = 0; i < result.size(); i++) {
            Condition old = result.get(i);
            if (old.type.equals(type)) {
                Instant since = old.status == status ? old.lastTransitionTime : lastTransitionTime;
                result.set(i, new Condition(type, status, observedGeneration, since, reason, message));
                return result;
            }
        }
        result.add(this);
        return result;
    }
}
