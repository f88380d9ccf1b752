package dev.sluice.api;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.ResourceType;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Builders for the kinds that other projects define. Each of their pods asks for one CPU. */
public final class JobManifests {
    /** A field that Sluice knows nothing of, in every template. */
    public static final String ALIAS = "kept.example";

    private static final String TEMPLATE = "{spec: {hostAliases: [{ip: 127.0.0.9, hostnames: [" + ALIAS
            + "]}], RESTART containers: [{name: NAME, image: busybox, resources: {requests: {cpu: '1'}}}]}}";

    private JobManifests() {}

    private static String template(String container, String restartPolicy) {
        return TEMPLATE.replace("NAME", container).replace("RESTART", "restartPolicy: " + restartPolicy + ",");
    }

    private static ObjectNode queued(String apiVersion, String kind, String name, String spec) {
        int slash = apiVersion.indexOf('/');
        var type = new ResourceType(apiVersion.substring(0, slash), apiVersion.substring(slash + 1), kind, "");
        return label(object(type, name, spec), Keys.QUEUE_NAME, "q");
    }

    public static ObjectNode elasticJob(String name, int pods) {
        return annotate(
                queued("batch/v1", "Job", name, "parallelism: " + pods + ", template: " + template("main", "Never")),
                Keys.ELASTIC,
                "true");
    }

    public static ObjectNode groupPod(String name, String group, int total, String requests) {
        return annotate(
                label(pod(name, "q", requests), Keys.GROUP_NAME, group), Keys.GROUP_TOTAL, String.valueOf(total));
    }

    private static String serving(String name, int replicas) {
        String labels = "{app: " + key(name).name() + "}";
        return "replicas: %d, selector: {matchLabels: %s}, template: {metadata: {labels: %s}, %s"
                .formatted(replicas, labels, labels, template("main", "Always").substring(1));
    }

    public static ObjectNode deployment(String name, int replicas) {
        return queued("apps/v1", "Deployment", name, serving(name, replicas));
    }

    public static ObjectNode statefulSet(String name, int replicas) {
        return queued("apps/v1", "StatefulSet", name, serving(name, replicas));
    }

    /** Each replica is a leader and one worker. */
    public static ObjectNode leaderWorkerSet(String name, int replicas) {
        return queued(
                "leaderworkerset.x-k8s.io/v1",
                "LeaderWorkerSet",
                name,
                "replicas: %d, leaderWorkerTemplate: {size: 2, leaderTemplate: %s, workerTemplate: %<s}"
                        .formatted(replicas, template("main", "Always")));
    }

    /** A driver, and two Jobs of one worker each. */
    public static ObjectNode jobSet(String name) {
        return queued(
                "jobset.x-k8s.io/v1alpha2",
                "JobSet",
                name,
                "replicatedJobs: [{name: driver, template: {spec: {template: %s}}}, {name: workers, replicas: 2, template: {spec: {template: %<s}}}]"
                        .formatted(template("main", "Never")));
    }

    public static ObjectNode pyTorchJob(String name) {
        return queued(
                "kubeflow.org/v1",
                "PyTorchJob",
                name,
                "pytorchReplicaSpecs: {Master: {replicas: 1, template: %s}, Worker: {replicas: 2, template: %<s}}"
                        .formatted(template("pytorch", "Never")));
    }

    public static ObjectNode mpiJob(String name) {
        return queued(
                "kubeflow.org/v2beta1",
                "MPIJob",
                name,
                "mpiReplicaSpecs: {Launcher: {replicas: 1, template: %s}, Worker: {replicas: 2, template: %<s}}"
                        .formatted(template("main", "Never")));
    }

    /** A head and one worker. */
    public static ObjectNode rayClusterSpec() {
        return yaml(
                "headGroupSpec: {template: %s}, workerGroupSpecs: [{groupName: workers, replicas: 1, minReplicas: 0, maxReplicas: 9, template: %<s}]"
                        .formatted(template("ray", "Always")));
    }

    public static ObjectNode rayService(String name) {
        return queued(
                "ray.io/v1",
                "RayService",
                name,
                "rayClusterDeletionDelaySeconds: 1, serveConfigV2: 'applications: []', rayClusterConfig: "
                        + rayClusterSpec());
    }

    /** The spec of a task with one step. */
    public static String taskSpec(String cpu) {
        return "{steps: [{name: main, image: busybox, command: ['true'], computeResources: {requests: {cpu: '" + cpu
                + "'}}}]}";
    }

    /** Tasks read like {@code build:2 test:1<build publish:1<build,test}: a name, its CPUs, and what it runs after. */
    public static ArrayNode tasks(String text) {
        ArrayNode tasks = Json.array();
        for (String task : text.split(" ", -1)) {
            String[] parts = task.split("[:<]", -1);
            tasks.add(yaml("name: %s, taskSpec: %s, runAfter: [%s]"
                    .formatted(parts[0], taskSpec(parts[1]), parts.length > 2 ? parts[2] : "")));
        }
        return tasks;
    }

    public static ObjectNode pipelineRun(String name, String tasks) {
        return queued(
                "tekton.dev/v1",
                "PipelineRun",
                name,
                tasks.isEmpty() ? "" : "pipelineSpec: {tasks: " + tasks(tasks) + "}");
    }

    public static ObjectNode taskRun(String name, String spec) {
        return queued("tekton.dev/v1", "TaskRun", name, spec);
    }

    public static ObjectNode task(String name, String cpu) {
        return new ResourceType("tekton.dev", "v1", "Task", "tasks")
                .named(key(name))
                .set("spec", Yaml.parse(taskSpec(cpu)));
    }

    public static ObjectNode whole(ObjectNode runOrQueue) {
        return annotate(runOrQueue, Keys.TEKTON_ADMISSION, Keys.WHOLE_RUN);
    }
}
