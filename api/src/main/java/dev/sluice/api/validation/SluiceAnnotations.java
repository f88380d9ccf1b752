package dev.sluice.api.validation;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Durations;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** The annotations under {@code sluice.dev/}. A misspelt one is refused, since it would do nothing in silence. */
public final class SluiceAnnotations {
    private SluiceAnnotations() {}

    /** Checks those that are new or changed, so that a stored mistake never blocks another edit. */
    public static void check(ResourceType type, JsonNode object, JsonNode old, Findings findings) {
        Map<String, String> before = Json.textMap(old.at("/metadata/annotations"));
        Json.textMap(object.at("/metadata/annotations")).forEach((key, value) -> {
            if (!key.startsWith(Keys.SLUICE_PREFIX) || value.equals(before.get(key))) {
                return;
            }
            String path = "metadata.annotations[" + key + "]";
            switch (key) {
                case Keys.SUBMITTED_AT -> findings.require(time(value).isPresent(), path, "must be an RFC 3339 time");
                case Keys.MIN_RUNTIME -> {
                    findings.require(type.equals(Kind.CLUSTER_QUEUE.type()), path, "belongs on a ClusterQueue");
                    findings.requireReadable(path, () -> Durations.parse(value));
                }
                default -> findings.error(path + ": Sluice has no such annotation");
            }
        });
    }

    public static Optional<Instant> submittedAt(Meta metadata) {
        return Optional.ofNullable(metadata.annotations().get(Keys.SUBMITTED_AT))
                .flatMap(SluiceAnnotations::time);
    }

    /** Zero if absent, or if a malformed value was stored while the webhook was not installed. */
    public static Duration minRuntime(Meta metadata) {
        try {
            return Durations.parse(metadata.annotations().getOrDefault(Keys.MIN_RUNTIME, "0"));
        } catch (InvalidInputException malformed) {
            return Duration.ZERO;
        }
    }

    private static Optional<Instant> time(String text) {
        try {
            return Optional.of(Instant.parse(text));
        } catch (DateTimeParseException malformed) {
            return Optional.empty();
        }
    }
}
