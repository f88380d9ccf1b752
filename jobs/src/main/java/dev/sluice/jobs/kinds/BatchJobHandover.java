package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.internal.handover.Handover;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The API server holds a Job's status to rules of its own, which a second copy that starts afresh would break. */
final class BatchJobHandover extends Handover {
    private static final String SUSPENDED = "Suspended";
    private static final List<String> COUNTERS = List.of("succeeded", "failed");

    /** Neither can be taken back, and the copy may yet be stopped before it ends. */
    private static final List<String> BEFORE_THE_END = List.of("FailureTarget", "SuccessCriteriaMet");

    BatchJobHandover() {
        super(USUAL_FIELD, "kubernetes.io/job-controller");
    }

    @Override
    public void prepareCopy(ObjectNode copy) {
        super.prepareCopy(copy);
        if (!copy.at("/spec/manualSelector").booleanValue(false)) {
            Json.objectAt(copy, "/spec").remove("selector");
            Json.objectAt(copy, "/spec/template/metadata/labels").remove(BatchJobKind.GENERATED_LABELS);
            Json.objectAt(copy, "/metadata/labels").remove(BatchJobKind.GENERATED_LABELS);
        }
    }

    @Override
    public Optional<JsonNode> statusFrom(JsonNode copy, JsonNode original) {
        return super.statusFrom(copy, original).map(given -> {
            var status = (ObjectNode) given.deepCopy();
            JsonNode before = original.path("status");
            COUNTERS.stream()
                    .filter(name ->
                            before.path(name).intValue(0) > status.path(name).intValue(0))
                    .forEach(name -> status.set(name, before.path(name)));
            String began = Json.text(before, "startTime");
            if (!began.isEmpty()) {
                status.put("startTime", began);
                // The clocks of two workers may differ.
                if (status.has("completionTime")
                        && Json.text(status, "completionTime").compareTo(began) < 0) {
                    status.put("completionTime", began);
                }
            }
            if (JobConditions.ending(copy, "Complete").isEmpty()
                    && status.path("conditions") instanceof ArrayNode conditions) {
                conditions.removeIf(condition -> BEFORE_THE_END.contains(Json.text(condition, "type")));
            }
            return status;
        });
    }

    /** kubectl shows a Job without the condition as running. */
    @Override
    public Optional<JsonNode> statusWithoutCopy(JsonNode original, boolean active, Instant now) {
        boolean held = original.at("/spec/suspend").booleanValue(false);
        if (!active && (!held || JobConditions.holding(original, SUSPENDED).isPresent())) {
            return Optional.empty();
        }
        ObjectNode status = Json.objectAt(original, "/status").deepCopy().retain("startTime", "succeeded", "failed");
        if (held) {
            status.putArray("conditions")
                    .addObject()
                    .put("type", SUSPENDED)
                    .put("status", "True")
                    .put("reason", "JobSuspended")
                    .put("message", "It waits for a worker")
                    .put(
                            "lastTransitionTime",
                            now.truncatedTo(ChronoUnit.SECONDS).toString());
        }
        return Optional.of(status);
    }

    @Override
    public String podSelector(Meta copy) {
        return "batch.kubernetes.io/controller-uid=" + copy.uid();
    }
}
