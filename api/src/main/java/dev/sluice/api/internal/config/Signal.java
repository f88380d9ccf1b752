package dev.sluice.api.internal.config;

import dev.sluice.api.json.Json;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** One way in which a job's operator reports a state. */
public sealed interface Signal {
    /** The job's own words for the state, if it is in it. */
    Optional<String> messageIn(JsonNode job);

    record Condition(String type, boolean holds) implements Signal {
        @Override
        public Optional<String> messageIn(JsonNode job) {
            return job.at("/status/conditions")
                    .valueStream()
                    .filter(condition -> Json.text(condition, "type").equals(type)
                            && Json.text(condition, "status").equals(holds ? "True" : "False"))
                    .findFirst()
                    .map(condition -> Json.text(condition, "message"));
        }
    }

    /** With no {@code values}, any will do but false, zero and an empty one. */
    record Field(FieldPath path, List<String> values) implements Signal {
        @Override
        public Optional<String> messageIn(JsonNode job) {
            return path.valuesIn(job)
                    .filter(value -> values.isEmpty() ? isSet(value) : values.contains(value.asString("")))
                    .findFirst()
                    .map(value -> path + " is " + (values.isEmpty() ? "set" : value.asString("")));
        }

        private static boolean isSet(JsonNode value) {
            return value.booleanValue(false)
                    || (value.isNumber() && value.asDouble(0) > 0)
                    || !value.stringValue("").isEmpty()
                    || !value.isEmpty();
        }
    }
}
