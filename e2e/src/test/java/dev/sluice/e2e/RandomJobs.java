package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.appWrapper;
import static dev.sluice.api.JobManifests.deployment;
import static dev.sluice.api.JobManifests.elasticJob;
import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.JobManifests.jaxJob;
import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.leaderWorkerSet;
import static dev.sluice.api.JobManifests.mpiJob;
import static dev.sluice.api.JobManifests.paddleJob;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.pyTorchJob;
import static dev.sluice.api.JobManifests.sparkApplication;
import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.JobManifests.tfJob;
import static dev.sluice.api.JobManifests.trainJob;
import static dev.sluice.api.JobManifests.workflow;
import static dev.sluice.api.JobManifests.xgBoostJob;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/** Draws a job of any kind. Its name says which, and there are few names, so that steps keep meeting each other's jobs. */
final class RandomJobs {
    /** Where a kind keeps the count and the template that users edit, and its switch. The pointers are empty where it has none. */
    record Shape(String prefix, ResourceType type, String count, String template, String suspend) {}

    private static final List<Shape> USUAL = List.of(
            shape("job", "Job", "/spec/parallelism", "/spec/template", "/spec/suspend"),
            shape("partial", "Job", "/spec/parallelism", "/spec/template", "/spec/suspend"),
            shape("elastic", "Job", "/spec/parallelism", "/spec/template", "/spec/suspend"),
            shape(
                    "set",
                    "JobSet",
                    "/spec/replicatedJobs/1/replicas",
                    "/spec/replicatedJobs/1/template/spec/template",
                    "/spec/suspend"),
            shape(
                    "ray",
                    "RayCluster",
                    "/spec/workerGroupSpecs/0/replicas",
                    "/spec/workerGroupSpecs/0/template",
                    "/spec/suspend"),
            shape(
                    "rayjob",
                    "RayJob",
                    "/spec/rayClusterSpec/workerGroupSpecs/0/replicas",
                    "/spec/rayClusterSpec/workerGroupSpecs/0/template",
                    "/spec/suspend"),
            kubeflow("torch", "PyTorchJob", "pytorchReplicaSpecs"),
            kubeflow("mpi", "MPIJob", "mpiReplicaSpecs"),
            kubeflow("tf", "TFJob", "tfReplicaSpecs"),
            kubeflow("xgb", "XGBoostJob", "xgbReplicaSpecs"),
            kubeflow("paddle", "PaddleJob", "paddleReplicaSpecs"),
            kubeflow("jax", "JAXJob", "jaxReplicaSpecs"),
            shape("sts", "StatefulSet", "/spec/replicas", "/spec/template", ""),
            shape("lws", "LeaderWorkerSet", "/spec/replicas", "/spec/leaderWorkerTemplate/workerTemplate", ""),
            shape("web", "Deployment", "/spec/replicas", "/spec/template", ""),
            shape("pod", "Pod", "", "", ""),
            shape("group", "Pod", "", "", ""),
            shape("run", "PipelineRun", "", "", ""),
            shape("task", "TaskGroup", "", "", "/spec/suspend"));

    private static final List<Shape> MORE = List.of(
            shape("train", "TrainJob", "", "", "/spec/suspend"),
            shape("wrap", "AppWrapper", "", "", "/spec/suspend"),
            shape("spark", "SparkApplication", "/spec/executor/instances", "", "/spec/suspend"),
            shape("flow", "Workflow", "", "", ""));

    static final List<Shape> SHAPES = Stream.concat(
                    USUAL.stream(), MORE.stream().filter(any -> OnSandbox.ALL_KINDS))
            .toList();

    private RandomJobs() {}

    private static Shape shape(String prefix, String kind, String count, String template, String suspend) {
        return new Shape(prefix, typeOf(kind), count, template, suspend);
    }

    private static Shape kubeflow(String prefix, String kind, String specs) {
        String workers = "/spec/" + specs + "/Worker";
        return shape(prefix, kind, workers + "/replicas", workers + "/template", "/spec/runPolicy/suspend");
    }

    static ResourceType typeOf(String kind) {
        return JobKinds.ALL.stream()
                .map(JobKind::type)
                .filter(type -> type.kind().equals(kind))
                .findFirst()
                .orElseThrow();
    }

    /** One object, or the pods of a group. */
    static List<ObjectNode> draw(Shape shape, String name, Random random) {
        int pods = 1 + random.nextInt(3);
        ObjectNode job = switch (shape.prefix) {
            case "job" ->
                with(
                        job(name, "q", pods, ""),
                        "/spec",
                        "completions: " + (pods + random.nextInt(3))
                                + (random.nextBoolean() ? ", completionMode: Indexed, backoffLimitPerIndex: 0" : ""));
            case "partial" -> annotate(job(name, "q", 6, ""), Keys.MIN_PARALLELISM, "2");
            case "elastic" -> with(elasticJob(name, pods), "/spec", "completions: 9");
            case "set" ->
                with(
                        jobSet(name),
                        "/spec/replicatedJobs/1",
                        random.nextBoolean() ? "dependsOn: [{name: driver, status: Complete}]" : "");
            case "ray" ->
                random.nextBoolean()
                        ? rayCluster(name, "q", "")
                        : annotate(rayCluster(name, "q", ""), Keys.ELASTIC, "true");
            case "rayjob" -> with(rayJob(name, "q", ""), "/spec", "submitterPodTemplate: {spec: " + podSpec("") + "}");
            case "torch" -> pyTorchJob(name);
            case "mpi" -> mpiJob(name);
            case "tf" -> tfJob(name);
            case "xgb" -> xgBoostJob(name);
            case "paddle" -> paddleJob(name);
            case "jax" -> jaxJob(name);
            case "train" -> trainJob(name, pods);
            case "wrap" -> appWrapper(name);
            case "spark" ->
                with(
                        sparkApplication(name),
                        "/spec",
                        "dynamicAllocation: {enabled: " + random.nextBoolean() + ", maxExecutors: 4}");
            case "flow" -> workflow(name, "a:1 b:1 c:1<a,b");
            case "sts" -> statefulSet(name, pods);
            case "lws" -> leaderWorkerSet(name, 1);
            case "web" -> deployment(name, pods);
            case "pod" -> pod(name, "q", "");
            case "group" -> groupPod(name, key(name).name(), 2, "");
            case "run" ->
                annotate(
                        pipelineRun(name, "a:1 b:1 c:1<a,b"),
                        Keys.TEKTON_ADMISSION,
                        random.nextBoolean() ? Keys.WHOLE_RUN : Keys.POD_BY_POD);
            default ->
                label(
                        object(
                                ResourceType.TASK_GROUP,
                                name,
                                "tasks: [{name: t, nodes: " + pods + ", run: 'true', template: {spec: " + podSpec("")
                                        + "}}]"),
                        Keys.QUEUE_NAME,
                        "q");
        };
        ObjectNode resources = resources(random);
        job.findValues("containers").stream()
                .filter(any -> !shape.prefix.equals("spark"))
                .forEach(containers -> ((ObjectNode) containers.path(0)).set("resources", resources));
        if (random.nextBoolean()) {
            job.withObject("/metadata/labels").remove(Keys.QUEUE_NAME);
        }
        switch (random.nextInt(12)) {
            case 0, 1, 2 -> label(job, Keys.PRIORITY_CLASS, "TEAM-high");
            case 3 -> label(job, Keys.MAX_EXEC_TIME, "15");
            case 4 -> label(job, Keys.PRIORITY_CLASS, "no-such-class");
            default -> {}
        }
        return shape.prefix.equals("group")
                ? Stream.of("-0", "-1")
                        .map(suffix -> with(
                                job.deepCopy(),
                                "/metadata",
                                "name: " + key(name).name() + suffix))
                        .toList()
                : List.of(job);
    }

    static ObjectNode resources(Random random) {
        String gpu = random.nextInt(5) == 0 ? "example.com/gpu: '1'" : "";
        return yaml("requests: {cpu: '%s', memory: %dMi, %s}, limits: {%<s}"
                .formatted(List.of("500m", "1", "1", "2").get(random.nextInt(4)), 256 << random.nextInt(3), gpu));
    }
}
