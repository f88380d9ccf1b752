package dev.sluice.api.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** How long one Workload's pods may take. A zero {@code recovery} or {@code unscheduled} is no limit. */
public record ReadinessTimeouts(Duration start, Duration recovery, Duration unscheduled) {
    public static final String KEY = "kueue.x-k8s.io/wait-for-pods-ready";

    private static final List<String> FIELDS =
            List.of("timeoutSeconds", "recoveryTimeoutSeconds", "unscheduledTimeoutSeconds");

    /** The cluster's, with those of the annotation over them. One that was stored unchecked and is wrong counts as absent. */
    public static ReadinessTimeouts of(Meta workload, Configuration.PodsReady rules) {
        try {
            return parse(workload.annotations().getOrDefault(KEY, ""), rules);
        } catch (InvalidInputException wrong) {
            return parse("", rules);
        }
    }

    public static ReadinessTimeouts parse(String annotation, Configuration.PodsReady rules) {
        Duration max = rules.maxOnWorkload();
        if (max == null || annotation.isEmpty()) {
            return new ReadinessTimeouts(rules.timeout(), rules.recoveryTimeout(), rules.unscheduledTimeout());
        }
        JsonNode asked = Json.parse(annotation.getBytes(UTF_8));
        if (!asked.isObject() || !FIELDS.containsAll(asked.propertyNames())) {
            throw new InvalidInputException("must be a JSON object with some of " + FIELDS);
        }
        return new ReadinessTimeouts(
                seconds(asked, FIELDS.get(0), 1, max).orElse(rules.timeout()),
                seconds(asked, FIELDS.get(1), 1, max).orElse(rules.recoveryTimeout()),
                seconds(asked, FIELDS.get(2), 0, max).orElse(rules.unscheduledTimeout()));
    }

    private static Optional<Duration> seconds(JsonNode asked, String field, int min, Duration max) {
        return asked.optional(field).map(value -> {
            if (!value.isInt() || value.intValue() < min || value.intValue() > max.toSeconds()) {
                throw new InvalidInputException(field + " must be a whole number from " + min + " to " + max.toSeconds()
                        + ", which is waitForPodsReady.maxTimeoutOnWorkload");
            }
            return Duration.ofSeconds(value.intValue());
        });
    }
}
