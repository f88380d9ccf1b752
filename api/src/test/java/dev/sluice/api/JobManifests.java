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
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Builders for the kinds that other projects define. Each of their pods asks for one CPU. */
public final class JobManifests {
    /** A field that Sluice knows nothing of, in every template. */
    public static final String ALIAS = "kept.example";

    /** The smallest declaration of a kind. */
    public static final String RENDER =
            "kind: Render.v1.example.com, suspend: spec.paused, succeeded: {condition: Done},"
                    + " podSets: [{name: main, template: spec.template, count: spec.replicas}]";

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

    /** A TrainingRuntime for one node of 1 CPU. */
    public static ObjectNode trainingRuntime(String name) {
        return Manifests.object(
                new ResourceType("trainer.kubeflow.org", "v1alpha1", "TrainingRuntime", "trainingruntimes"),
                name,
                ("mlPolicy: {numNodes: 1}, template: {spec: {replicatedJobs: [{name: node, template: {"
                                + "metadata: {labels: {trainer.kubeflow.org/trainjob-ancestor-step: trainer}}, spec: {template: %s}}}]}}")
                        .formatted(template("node", "Never")));
    }

    /** It names the TrainingRuntime "r". */
    public static ObjectNode trainJob(String name, int nodes) {
        return queued(
                "trainer.kubeflow.org/v1alpha1",
                "TrainJob",
                name,
                "runtimeRef: {kind: TrainingRuntime, name: r}, trainer: {numNodes: %d, args: [%s]}"
                        .formatted(nodes, ALIAS));
    }

    /** A Job with 2 pods at a time, a Service and a Pod, all with names that start with its own. */
    public static ObjectNode appWrapper(String name) {
        String own = Manifests.key(name).name();
        ObjectNode wrapper = queued(
                "workload.codeflare.dev/v1beta2",
                "AppWrapper",
                name,
                ("components: [{template: {apiVersion: batch/v1, kind: Job, metadata: {name: %1$s-job}, spec: {parallelism: 3, completions: 2, template: %2$s}}},"
                                + " {template: {apiVersion: v1, kind: Service, metadata: {name: %1$s-service}, spec: {clusterIP: None}}},"
                                + " {template: %2$s}]")
                        .formatted(own, template("main", "Never")));
        Manifests.with(
                wrapper, "/spec/components/2/template", "apiVersion: v1, kind: Pod, metadata: {name: " + own + "-pod}");
        return wrapper;
    }

    /** A driver and 2 executors, each of 1 core and 896Mi. */
    public static ObjectNode sparkApplication(String name) {
        return queued(
                "sparkoperator.k8s.io/v1beta2",
                "SparkApplication",
                name,
                ("type: Scala, mode: cluster, image: spark, sparkVersion: 4.0.0, mainClass: Pi, mainApplicationFile: 'local:///pi.jar',"
                                + " driver: {cores: 1, memory: 512m, template: {spec: {hostAliases: [{ip: 127.0.0.9, hostnames: [%s]}], containers: [{name: spark-kubernetes-driver}]}}},"
                                + " executor: {instances: 2, cores: 1, memory: 512m}")
                        .formatted(ALIAS));
    }

    /** A graph whose tasks read like {@code NAME:CPU<EARLIER,EARLIER}. Each has a template of its own name. */
    public static ObjectNode workflow(String name, String tasks) {
        ObjectNode workflow =
                queued("argoproj.io/v1alpha1", "Workflow", name, "entrypoint: main, templates: [{name: main}]");
        for (String task : tasks.split(" ", -1)) {
            String[] parts = task.split("[:<]", -1);
            workflow.withArray("/spec/templates/0/dag/tasks")
                    .add(Manifests.yaml("name: %s, template: %<s, dependencies: [%s]"
                            .formatted(parts[0], parts.length > 2 ? parts[2] : "")));
            workflow.withArray("/spec/templates").add(workflowStep(parts[0], parts[1]));
        }
        return workflow;
    }

    public static ObjectNode workflowStep(String name, String cpu) {
        return Manifests.yaml(
                "name: %s, container: {image: busybox, command: ['true'], resources: {requests: {cpu: '%s'}}}"
                        .formatted(name, cpu));
    }

    public static ObjectNode pyTorchJob(String name) {
        return queued(
                "kubeflow.org/v1",
                "PyTorchJob",
                name,
                "pytorchReplicaSpecs: {Master: {replicas: 1, template: %s}, Worker: {replicas: 2, template: %<s}}"
                        .formatted(template("pytorch", "Never")));
    }

    /** A chief, a parameter server and a worker. */
    public static ObjectNode tfJob(String name) {
        return queued(
                "kubeflow.org/v1",
                "TFJob",
                name,
                "tfReplicaSpecs: {Chief: {replicas: 1, template: %s}, PS: {replicas: 1, template: %<s}, Worker: {replicas: 1, template: %<s}}"
                        .formatted(template("tensorflow", "Never")));
    }

    public static ObjectNode xgBoostJob(String name) {
        return queued(
                "kubeflow.org/v1",
                "XGBoostJob",
                name,
                "xgbReplicaSpecs: {Master: {replicas: 1, template: %s}, Worker: {replicas: 2, template: %<s}}"
                        .formatted(template("xgboost", "Never")));
    }

    public static ObjectNode paddleJob(String name) {
        return queued(
                "kubeflow.org/v1",
                "PaddleJob",
                name,
                "paddleReplicaSpecs: {Master: {replicas: 1, template: %s}, Worker: {replicas: 2, template: %<s}}"
                        .formatted(template("paddle", "Never")));
    }

    public static ObjectNode jaxJob(String name) {
        return queued(
                "kubeflow.org/v1",
                "JAXJob",
                name,
                "jaxReplicaSpecs: {Worker: {replicas: 3, template: %s}}".formatted(template("jax", "Never")));
    }

    /** The kind that {@link #RENDER} declares. */
    public static ObjectNode render(String name, int replicas) {
        return queued(
                "example.com/v1", "Render", name, "replicas: " + replicas + ", template: " + template("main", "Never"));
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

    /** A reference to a definition that a resolver fetches, with parameters such as {@code url=...}. */
    public static ObjectNode remote(String resolver, String... params) {
        ObjectNode reference = Json.object().put("resolver", resolver);
        for (String param : params) {
            String[] parts = param.split("=", 2);
            reference.withArray("/params").addObject().put("name", parts[0]).put("value", parts[1]);
        }
        return reference;
    }

    /** Adds a task that takes its definition from a reference. */
    public static ObjectNode referring(ObjectNode run, String task, JsonNode reference) {
        run.withArray("/spec/pipelineSpec/tasks").addObject().put("name", task).set("taskRef", reference);
        return run;
    }

    /** Gives one task a pod template with these fields. */
    public static ObjectNode placing(ObjectNode run, String task, String podTemplate) {
        run.withArray("/spec/taskRunSpecs")
                .add(yaml("pipelineTaskName: " + task + ", podTemplate: {" + podTemplate + "}"));
        return run;
    }

    /** Has these tasks share a volume, and so an affinity assistant. */
    public static ObjectNode sharing(ObjectNode run, String workspace, String... tasks) {
        run.withArray("/spec/workspaces")
                .add(
                        yaml(
                                "name: " + workspace
                                        + ", volumeClaimTemplate: {spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}"));
        run.withArray("/spec/pipelineSpec/workspaces").addObject().put("name", workspace);
        run.at("/spec/pipelineSpec/tasks")
                .valueStream()
                .filter(task -> List.of(tasks).contains(Json.text(task, "name")))
                .forEach(task -> task.withArray("/workspaces").addObject().put("name", workspace));
        return run;
    }

    public static ObjectNode whole(ObjectNode runOrQueue) {
        return annotate(runOrQueue, Keys.TEKTON_ADMISSION, Keys.WHOLE_RUN);
    }
}
