package dev.sluice.jobs.internal.handover;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import tools.jackson.core.JsonPointer;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** How the jobs of one kind are handed to another cluster. The job that its author made is the original, and the one that runs is its copy. */
public class Handover {
    public static final String USUAL_FIELD = "/spec/managedBy";

    private final JsonPointer field;
    private final String operator;

    /** {@code field} keeps the kind's operator off a job, unless it is empty or {@code operator}. */
    public Handover(String field, String operator) {
        this.field = JsonPointer.compile(field);
        this.operator = operator;
    }

    /** Whether nothing would run the job in this cluster. */
    public boolean isClaimed(JsonNode job) {
        return job.at(field).asString("").equals(DispatchKeys.CONTROLLER);
    }

    /** For a new job, since the field cannot change later. One that names a third controller is left to that. */
    public void claim(ObjectNode job) {
        if (List.of("", operator).contains(job.at(field).asString(""))) {
            job.withObject(field.head(), JsonNode.OverwriteMode.SCALARS, false)
                    .put(field.last().getMatchingProperty(), DispatchKeys.CONTROLLER);
        }
    }

    /** Why this job cannot be handed over, if it cannot. */
    public Optional<String> obstacle(JsonNode job) {
        return isClaimed(job)
                ? Optional.empty()
                : Optional.of(
                        field.toString().substring(1).replace('/', '.') + " is not " + DispatchKeys.CONTROLLER
                                + ". That is set only on a job that is created while its queue dispatches and Sluice runs, so create it again");
    }

    /** Takes out what would not hold in another cluster. A copy that deleted itself might do so before its end was seen. */
    public void prepareCopy(ObjectNode copy) {
        Json.objectAt(copy, field.head().toString())
                .remove(List.of(field.last().getMatchingProperty(), "ttlSecondsAfterFinished"));
    }

    /** The merge patch that brings a copy the edits which may be made to a running job. */
    public ObjectNode editsFor(JsonNode original, JsonNode copy) {
        return Json.object();
    }

    /** Whether its author or its queue has told it to end, which a copy then does in its own way. */
    public boolean isCancelled(JsonNode original) {
        return false;
    }

    /** The original's next status. Empty if the copy has nothing to report. */
    public Optional<JsonNode> statusFrom(JsonNode copy, JsonNode original) {
        return Optional.of(copy.path("status")).filter(status -> !status.isEmpty());
    }

    /** The next status of an original that has not ended, once no copy is left. Empty if it needs none. */
    public Optional<JsonNode> statusWithoutCopy(JsonNode original, boolean active, Instant now) {
        return active ? Optional.of(Json.object()) : Optional.empty();
    }

    /** The label selector of a copy's pods. Empty if they are known only by their Workload's name. */
    public String podSelector(Meta copy) {
        return "";
    }

    /** The parts of a job that name the one Secret which travels with it. That has the job's name, and belongs to it. */
    public List<ObjectNode> secretReferences(JsonNode job) {
        return List.of();
    }
}
