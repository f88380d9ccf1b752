package dev.sluice.jobs.internal;

import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A kind with no pod templates: its operator makes pods as it goes, from definitions that are kept elsewhere. */
public interface RunKind extends KindWithSources {
    /** The label selector of the pods that a job has made. */
    String podSelector(Meta job);

    /** The name of the run that has made a pod with these labels, if it is one of this kind that has several tasks. */
    Optional<String> runOf(Map<String, String> podLabels);

    /** Empty for a kind that is a single task. {@code children} lists objects by their type and a label selector. */
    Optional<List<TaskProgress>> tasksOf(JsonNode run, BiFunction<ResourceType, String, List<JsonNode>> children);

    /** How to have a job admitted whole, as the end of a sentence. */
    String howToAdmitWhole();

    /** The merge patch that ends a run. One that has started still runs its last steps. */
    ObjectNode cancellation(JsonNode run);

    /** Lets a held run begin. */
    void release(ObjectNode run, Instant now);
}
