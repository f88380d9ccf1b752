package dev.sluice.controller.internal.trainer;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.internal.trainer.TrainingRuntime;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * The JobSet that a TrainJob stands for, which is read as any other JobSet is.
 *
 * @param json null if the runtime is missing
 */
record PlannedJobSet(TrainingRuntime runtime, @Nullable JsonNode json) {
    private static final JobKind ADAPTER = KindRegistry.BUILT_IN
            .adapterOf(Json.object("jobset.x-k8s.io/v1alpha2", "JobSet"))
            .orElseThrow();

    static PlannedJobSet of(JsonNode job, Cluster cluster) {
        TrainingRuntime runtime = TrainingRuntime.of(job);
        return new PlannedJobSet(
                runtime,
                cluster.documents().stream()
                        .filter(store -> store.type().equals(runtime.type()))
                        .flatMap(store -> Stream.ofNullable(store.get(runtime.key())))
                        .findFirst()
                        .map(found -> TrainingRuntime.jobSetOf(job, found.json()))
                        .orElse(null));
    }

    /** A runtime that is missing or has no pods is an {@link InvalidInputException}. */
    List<PodSet> podSets() {
        List<Template> templates = json == null ? List.of() : ADAPTER.templates(json);
        if (templates.isEmpty()) {
            throw new InvalidInputException(runtime.type().kind() + " "
                    + runtime.key().name() + (json == null ? " doesn't exist" : " has no replicated jobs"));
        }
        return templates.stream().map(Template::podSet).toList();
    }

    Optional<Boolean> podsReady() {
        return Optional.ofNullable(json).map(ADAPTER::podsReady);
    }

    Optional<List<WorkloadStatus.ReclaimablePods>> reclaimablePods() {
        return Optional.ofNullable(json).map(ADAPTER::reclaimablePods);
    }
}
