package dev.sluice.jobs.internal.trainer;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.internal.StrategicMerge;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The runtime that a TrainJob names. */
public record TrainingRuntime(ResourceType type, Key key) {
    static final ResourceType OF_CLUSTER =
            new ResourceType("trainer.kubeflow.org", "v1alpha1", "ClusterTrainingRuntime", "clustertrainingruntimes");
    static final ResourceType OF_NAMESPACE =
            new ResourceType("trainer.kubeflow.org", "v1alpha1", "TrainingRuntime", "trainingruntimes");

    private static final String ROLE = "trainer.kubeflow.org/trainjob-ancestor-step";
    private static final String NODE = "node";

    public static TrainingRuntime of(JsonNode job) {
        String name = Json.textAt(job, "/spec/runtimeRef/name");
        return Json.textAt(job, "/spec/runtimeRef/kind").equals(OF_NAMESPACE.kind())
                ? new TrainingRuntime(OF_NAMESPACE, new Key(Key.of(job).namespace(), name))
                : new TrainingRuntime(OF_CLUSTER, Key.of(name));
    }

    /** The JobSet that the operator makes of the two, less its admission, and with the status that the job reports of it. */
    public static ObjectNode jobSetOf(JsonNode job, JsonNode runtime) {
        ObjectNode set = Json.objectAt(runtime, "/spec/template").deepCopy();
        job.at(TrainJobKind.PATCHES)
                .valueStream()
                .filter(entry -> !TrainJobKind.isAdmission(entry))
                .forEach(entry -> StrategicMerge.into(set, entry.at("/trainingRuntimeSpec/template")));
        int nodes = Json.whole(job.at("/spec/trainer/numNodes"), Json.whole(runtime.at("/spec/mlPolicy/numNodes"), 1));
        JsonNode mpi = runtime.at("/spec/mlPolicy/mpi");
        boolean launcherIsNode = mpi.path("runLauncherAsNode").booleanValue(false);
        for (JsonNode entry : set.at("/spec/replicatedJobs")) {
            ObjectNode step = Json.objectAt(entry, "");
            boolean trainer =
                    Json.text(step.at("/template/metadata/labels"), ROLE).equals("trainer");
            boolean worker = mpi.isObject() && Json.text(step, "name").equals(NODE);
            if (worker) {
                setCount(step, launcherIsNode ? Math.max(nodes - 1, 1) : nodes);
            } else if (trainer) {
                setCount(step, mpi.isObject() ? 1 : nodes);
            }
            if (trainer || (worker && launcherIsNode)) {
                setResources(step, job.at("/spec/trainer/resourcesPerNode"));
            }
        }
        set.putObject("status")
                .set(
                        "replicatedJobsStatus",
                        Json.array()
                                .addAll(job.at("/status/jobsStatus")
                                        .valueStream()
                                        .toList()));
        return set;
    }

    private static void setCount(ObjectNode step, int pods) {
        step.put("replicas", 1)
                .withObject("/template/spec")
                .put("parallelism", pods)
                .put("completions", pods);
    }

    private static void setResources(ObjectNode step, JsonNode resources) {
        step.at("/template/spec/template/spec/containers")
                .valueStream()
                .filter(container -> Json.text(container, "name").equals(NODE) && !resources.isEmpty())
                .forEach(container -> Json.objectAt(container, "").set("resources", resources));
    }
}
