package dev.sluice.jobs;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.kueue.Keys;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** One write to a job. A patch carries tests that fail if the job has changed in a way that matters. */
public record JobEdit(Target target, ArrayNode patch) {
    public enum Target {
        OBJECT,
        STATUS,
        DELETION
    }

    /**
     * For edits within {@code spec}. It tests the generation, not the resource version, because the job's own
     * controller writes status just when a new job is released, and each conflict would cost a write.
     */
    public static JobEdit ofSpec(JsonNode job, Consumer<ObjectNode> edit) {
        return guarded(
                Target.OBJECT,
                job,
                edit,
                "/metadata/uid",
                "/metadata/generation",
                "/metadata/labels/" + Patches.escape(Keys.QUEUE_NAME));
    }

    /** For edits that any other write could make wrong. */
    public static JobEdit exact(Target target, JsonNode job, Consumer<ObjectNode> edit) {
        return guarded(target, job, edit, "/metadata/resourceVersion");
    }

    public static JobEdit deletion() {
        return new JobEdit(Target.DELETION, Json.array());
    }

    private static JobEdit guarded(Target target, JsonNode job, Consumer<ObjectNode> edit, String... pointers) {
        ArrayNode patch = Patches.of(job, edit);
        if (!patch.isEmpty()) {
            Arrays.stream(pointers).forEach(pointer -> Patches.guard(patch, job, pointer));
        }
        return new JobEdit(target, patch);
    }

    public Optional<JobEdit> ifAnyChange() {
        return patch.isEmpty() ? Optional.empty() : Optional.of(this);
    }
}
