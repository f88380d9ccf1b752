package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.internal.handover.Handover;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Each task of a pipeline has a Workload of its own, and so a copy of its own, which runs only that task. */
final class TaskGroupHandover extends Handover {
    TaskGroupHandover() {
        super(USUAL_FIELD, "");
    }

    /** Its JobQueue is the manager's, and has given it its turn. */
    @Override
    public void prepareCopy(ObjectNode copy) {
        super.prepareCopy(copy);
        Json.objectAt(copy, "/spec").remove("jobQueue");
    }

    @Override
    public ObjectNode editsFor(JsonNode original, JsonNode copy) {
        return isCancelled(original) && !isCancelled(copy)
                ? Json.object()
                        .set("spec", Json.objectAt(original, "/spec").deepCopy().retain("cancelled", "cancelledFor"))
                : Json.object();
    }

    @Override
    public boolean isCancelled(JsonNode original) {
        return original.at("/spec/cancelled").booleanValue(false);
    }

    @Override
    public Optional<JsonNode> statusFrom(JsonNode copy, JsonNode original) {
        return super.statusFrom(copy, original).map(given -> {
            var status = (ObjectNode) given.deepCopy();
            if (status.path("tasks") instanceof ArrayNode tasks) {
                ArrayNode earlier = tasksBefore(copy, original);
                for (int i = 0; i < Math.min(earlier.size(), tasks.size()); i++) {
                    tasks.set(i, earlier.get(i));
                }
            }
            return status;
        });
    }

    @Override
    public Optional<JsonNode> statusWithoutCopy(JsonNode original, boolean active, Instant now) {
        return active
                ? Optional.of(Json.objectAt(original, "/status")
                        .deepCopy()
                        .retain("hasTurn", "conditions")
                        .put("state", "PENDING")
                        .put("message", "")
                        .put("active", false)
                        .set("tasks", tasksBefore(original, original)))
                : Optional.empty();
    }

    /** What the original knows of the tasks before this group's stage. */
    private static ArrayNode tasksBefore(JsonNode group, JsonNode original) {
        return Json.array()
                .addAll(original.at("/status/tasks")
                        .valueStream()
                        .limit(Json.whole(group.at("/spec/stage"), 0))
                        .toList());
    }

    @Override
    public String podSelector(Meta copy) {
        return "launcher.sluice.dev/group=" + copy.uid();
    }

    @Override
    public List<ObjectNode> secretReferences(JsonNode group) {
        String own = Key.of(group).name();
        JsonNode tasks = group.at("/spec/tasks");
        return Stream.of("secret", "secretKeyRef", "secretRef")
                .flatMap(field -> tasks.findValues(field).stream())
                .filter(reference ->
                        own.equals(Json.text(reference, "secretName")) || own.equals(Json.text(reference, "name")))
                .map(ObjectNode.class::cast)
                .toList();
    }
}
