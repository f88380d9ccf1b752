package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** Reads the conditions of objects whose schema is not ours. */
final class JobConditions {
    private JobConditions() {}

    static Optional<JsonNode> holding(JsonNode job, String type) {
        return find(job, type, "True");
    }

    static Optional<JsonNode> find(JsonNode job, String type, String status) {
        return job.at("/status/conditions")
                .valueStream()
                .filter(condition -> Json.text(condition, "type").equals(type)
                        && Json.text(condition, "status").equals(status))
                .findFirst();
    }
}
