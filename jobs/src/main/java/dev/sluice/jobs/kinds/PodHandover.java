package dev.sluice.jobs.kinds;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.handover.Handover;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A pod needs no claim, since the original stays behind its gate. */
final class PodHandover extends Handover {
    private static final String SCHEDULED = "PodScheduled";

    private final Predicate<Meta> isTask;

    PodHandover(Predicate<Meta> isTask) {
        super(USUAL_FIELD, "");
        this.isTask = isTask;
    }

    @Override
    public void claim(ObjectNode pod) {}

    @Override
    public Optional<String> obstacle(JsonNode pod) {
        if (isTask.test(Meta.of(pod))) {
            return Optional.of("it is a task of a run that was created before its queue dispatched");
        }
        return Pods.isGated(pod) ? Optional.empty() : Optional.of("it has started here");
    }

    /** The worker's own admission plugins and webhook add all these again. */
    @Override
    public void prepareCopy(ObjectNode copy) {
        Pods.ungate(copy);
        Json.objectAt(copy, "/spec").remove(List.of("priority", "preemptionPolicy", "overhead"));
        Json.objectAt(copy, "/metadata/annotations").remove(List.of(Keys.RUNS_UNDER, Keys.SUSPENDING_PARENT));
        Json.objectAt(copy, "/metadata/labels").remove(Keys.MANAGED);
        copy.withObject("/metadata/labels").put(DispatchKeys.WORKER_POD, "true");
    }

    /** A copy that its queue stops has not failed, and the original is to run again. */
    @Override
    public Optional<JsonNode> statusFrom(JsonNode copy, JsonNode original) {
        boolean stopped = Meta.of(copy).deleting()
                || JobConditions.holding(copy, "TerminationTarget").isPresent();
        if (JobConditions.holding(copy, SCHEDULED).isEmpty()
                && !Json.textAt(copy, "/status/phase").equals("Failed")) {
            return Optional.empty();
        }
        if (stopped && !Json.textAt(copy, "/status/phase").equals("Succeeded")) {
            return Optional.empty();
        }
        ObjectNode status = Json.objectAt(copy, "/status").deepCopy();
        // It cannot change, and the worker's LimitRange may have given the copy another.
        status.remove("qosClass");
        return Optional.of(
                status.setAll(Json.objectAt(original, "/status").deepCopy().retain("qosClass")));
    }

    @Override
    public Optional<JsonNode> statusWithoutCopy(JsonNode original, boolean active, Instant now) {
        if (JobConditions.holding(original, SCHEDULED).isEmpty()) {
            return Optional.empty();
        }
        ObjectNode status =
                Json.objectAt(original, "/status").deepCopy().retain("qosClass").put("phase", "Pending");
        status.putArray("conditions")
                .addObject()
                .put("type", SCHEDULED)
                .put("status", "False")
                .put("reason", "SchedulingGated");
        return Optional.of(status);
    }

    @Override
    public String podSelector(Meta copy) {
        return DispatchKeys.WORKER_POD;
    }
}
