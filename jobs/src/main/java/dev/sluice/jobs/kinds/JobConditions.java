package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.jobs.JobKind;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** Reads the conditions of objects whose schema is not ours. */
final class JobConditions {
    private JobConditions() {}

    /** For kinds that end with the condition {@code Failed} or with one other. */
    static Optional<JobKind.Ending> ending(JsonNode job, String success) {
        return holding(job, success)
                .or(() -> holding(job, "Failed"))
                .map(condition -> new JobKind.Ending(
                        Json.text(condition, "type").equals(success), Json.text(condition, "message")));
    }

    /** Until an operator has seen a suspension, it may be making pods that it has not counted yet. */
    static boolean isResumed(JsonNode job) {
        return find(job, "Suspended", "False").isPresent();
    }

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
