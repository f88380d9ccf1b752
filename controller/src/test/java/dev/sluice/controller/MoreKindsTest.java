package dev.sluice.controller;

import static dev.sluice.api.JobManifests.appWrapper;
import static dev.sluice.api.JobManifests.sparkApplication;
import static dev.sluice.api.JobManifests.trainJob;
import static dev.sluice.api.JobManifests.trainingRuntime;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.quantity.Quantity;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** TrainJob, AppWrapper and SparkApplication. The test plays their operators. */
class MoreKindsTest {
    private static final String NODE = "/spec/template/spec/replicatedJobs/0";
    private static final String ADMISSION =
            "/spec/runtimePatches/0/trainingRuntimeSpec/template/spec/replicatedJobs/0/template/spec/template";

    private final Rig rig = Rig.withQueue(
            "integrations: {frameworks: [batch/job, pod, trainer.kubeflow.org/trainjob, workload.codeflare.dev/appwrapper, sparkoperator.k8s.io/sparkapplication]}",
            "f cpu=8 memory=64Gi x.io/gpu=8",
            "");
    private final JobRig jobs = new JobRig(rig);

    private List<String> podSetsOf(String job) {
        return rig.workload(job).spec().podSets().stream()
                .map(podSet -> podSet.name() + "=" + podSet.count())
                .toList();
    }

    private Quantity usage(String resource) {
        return rig.workload("j").reservation().orElseThrow().podSetAssignments().stream()
                .map(assignment -> assignment.resourceUsage().getOrDefault(resource, Quantity.ZERO))
                .reduce(Quantity.ZERO, Quantity::plus);
    }

    private void drain() {
        rig.edit("clusterqueues", "q", "/spec", "stopPolicy: HoldAndDrain");
    }

    @Test
    void aTrainJobIsMeasuredFromItsRuntimeOnceThatExists() {
        rig.apply(with(trainJob("ns/j", 4), "/spec/trainer", "resourcesPerNode: {limits: {x.io/gpu: 2}}"));
        assertThat(jobs.warnings("ErrWorkloadCompose")).containsExactly("TrainingRuntime r doesn't exist");

        rig.apply(trainingRuntime("ns/r")).flushed();
        assertThat(podSetsOf("j")).containsExactly("node=4");
        assertThat(usage("x.io/gpu")).isEqualTo(Quantity.parse("8"));
    }

    @ParameterizedTest
    @CsvSource({"true, 4, 3", "true, 1, 1", "false, 4, 4"})
    void underMpiTheNodesAreTheWorkers(boolean launcherIsNode, int nodes, int workers) {
        ObjectNode runtime =
                with(trainingRuntime("ns/r"), "/spec/mlPolicy", "mpi: {runLauncherAsNode: " + launcherIsNode + "}");
        ObjectNode node = (ObjectNode) runtime.at(NODE).deepCopy();
        node.withObject("/template").remove("metadata");
        with(runtime, NODE, "name: launcher")
                .withArray("/spec/template/spec/replicatedJobs")
                .add(node);
        rig.apply(runtime, trainJob("ns/j", nodes));
        assertThat(podSetsOf("j")).containsExactly("launcher=1", "node=" + workers);
    }

    @Test
    void aTrainJobIsSuspendedThenRestoredAndComesBackWithOnlyItsNewFlavor() {
        rig.apply(
                        with(
                                trainingRuntime("ns/r"),
                                NODE + "/template/spec/template/spec",
                                "tolerations: [{key: own, operator: Exists}]"),
                        trainJob("ns/j", 2))
                .edit("trainjobs", "j", "/status", "jobsStatus: [{name: node, active: 1}]");
        drain();
        assertThat(rig.get("trainjobs", "j").at("/spec/suspend").booleanValue()).isTrue();
        assertThat(rig.get("trainjobs", "j").at(ADMISSION + "/spec/nodeSelector"))
                .isEqualTo(yaml("pool: f"));

        rig.edit("trainjobs", "j", "/status", "jobsStatus: []");
        assertThat(rig.get("trainjobs", "j").path("spec").has("runtimePatches")).isFalse();

        rig.apply(
                        flavor("g", "nodeLabels: {zone: g}, tolerations: [{key: flavor, operator: Exists}]"),
                        clusterQueue("q", "g cpu=8", ""))
                .flushed();
        JsonNode spec = rig.get("trainjobs", "j").at(ADMISSION + "/spec");
        assertThat(spec.path("nodeSelector")).isEqualTo(yaml("zone: g"));
        assertThat(spec.path("tolerations").findValuesAsString("key")).containsExactly("own", "flavor");
    }

    @Test
    void anEditOfARuntimeResizesWaitingJobsAndSparesRunningOnes() {
        rig.apply(trainingRuntime("ns/r"), trainJob("ns/j", 6), trainJob("ns/next", 4));
        assertThat(rig.workload("next").reservation()).isEmpty();
        rig.edit(
                        "trainingruntimes",
                        "r",
                        NODE + "/template/spec/template/spec/containers/0",
                        "resources: {requests: {cpu: 500m}}")
                .flushed();
        assertThat(List.of(rig.condition("j", "Admitted"), rig.condition("next", "Admitted")))
                .containsOnly("True/Admitted");
        assertThat(usage("cpu")).isEqualTo(Quantity.parse("6"));

        jobs.delete("trainingruntimes", "r");
        assertThat(rig.flushed().get("trainjobs", "j").at("/spec/suspend").booleanValue())
                .isFalse();
    }

    @Test
    void anInitializerGivesItsQuotaBack() {
        ObjectNode runtime = trainingRuntime("ns/r");
        ObjectNode initializer = ((ObjectNode) runtime.at(NODE).deepCopy()).put("name", "dataset-initializer");
        initializer.withObject("/template").remove("metadata");
        runtime.withArray("/spec/template/spec/replicatedJobs").add(initializer);
        rig.apply(runtime, trainJob("ns/j", 2));
        assertThat(jobs.charged()).isEqualTo("3");
        rig.edit("trainjobs", "j", "/status", "jobsStatus: [{name: dataset-initializer, succeeded: 1}]");
        assertThat(jobs.charged()).isEqualTo("2");
    }

    @Test
    void aWrappersComponentsGetTheirAdmissionAndLoseItAgain() {
        rig.apply(appWrapper("ns/j"));
        assertThat(podSetsOf("j")).containsExactly("j-0=2", "j-1=1");
        JsonNode components = rig.get("appwrappers", "j").at("/spec/components");
        assertThat(components
                        .valueStream()
                        .map(component -> component.path("podSetInfos").size()))
                .containsExactly(1, 0, 1);
        assertThat(components.at("/2/podSetInfos/0/nodeSelector")).isEqualTo(yaml("pool: f"));
        assertThat(Json.text(components.at("/2/podSetInfos/0/labels"), Keys.POD_SET))
                .isEqualTo("j-1");

        drain();
        assertThat(rig.get("appwrappers", "j").toString()).doesNotContain("podSetInfos");
    }

    @Test
    void aWrappedDeploymentIsChargedForItsReplicas() {
        ObjectNode wrapper = appWrapper("ns/j");
        wrapper.withArray("/spec/components")
                .removeAll()
                .addObject()
                .set("template", JobManifests.deployment("ns/web", 4));
        rig.apply(wrapper);
        assertThat(podSetsOf("j")).containsExactly("j-0=4");
    }

    @Test
    void aFailedWrapperKeepsItsQuotaUntilItsResourcesHaveGone() {
        rig.apply(appWrapper("ns/j"))
                .edit(
                        "appwrappers",
                        "j",
                        "/status",
                        "phase: Failed, conditions: [{type: ResourcesDeployed, status: 'True'}]");
        assertThat(jobs.charged()).isEqualTo("3");
        rig.edit("appwrappers", "j", "/status", "conditions: [{type: ResourcesDeployed, status: 'False'}]");
        assertThat(rig.condition("j", "Finished")).isEqualTo("True/Failed");
    }

    @Test
    void aWrapperWithALongNameAndAKindThatSluiceDoesNotKnowIsMeasured() {
        String name = "w.".repeat(40) + "w";
        ObjectNode wrapper = with(
                appWrapper("ns/" + name),
                "/spec/components/0",
                "podSets: [{path: template.spec.template, replicas: 5}]");
        rig.apply(with(wrapper, "/spec/components/0/template", "apiVersion: example.com/v1, kind: Render"));
        assertThat(podSetsOf(name)).containsExactly("w-".repeat(30) + "w-0=5", "w-".repeat(30) + "w-1=1");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            driver: {cores: 1, memory: 512m}, executor: {instances: 2, cores: 2, memory: 4g}          | 5     | 9906Mi
            driver: {}, executor: {}                                                                  | 2     | 2816Mi
            type: Python, driver: {coreRequest: 500m, cores: 4}, executor: {memory: 2G, memoryOverhead: '100'} | 1500m | 3581Mi
            driver: {}, executor: {}, memoryOverheadFactor: '1'                                       | 2     | 4Gi
            driver: {}, executor: {}, sparkConf: {spark.executor.instances: '3', spark.executor.cores: '2', spark.driver.memory: 2gb} | 7 | 6656Mi
            driver: {}, executor: {cores: 1}, sparkConf: {spark.executor.cores: '9', spark.memory.offHeap.enabled: 'true', spark.memory.offHeap.size: '1073741824'} | 2 | 3840Mi
            driver: {sidecars: [{name: s, resources: {requests: {cpu: 1}}}]}, executor: {}, dynamicAllocation: {enabled: true, minExecutors: 1, initialExecutors: 2} | 4 | 4224Mi
            """)
    void aSparkApplicationIsChargedAsSparkSizesItsPods(String spec, String cpu, String memory) {
        ObjectNode application = sparkApplication("ns/j");
        application.withObject("/spec").setAll(yaml(spec));
        rig.apply(application);
        assertThat(List.of(usage("cpu"), usage("memory"))).containsExactly(Quantity.parse(cpu), Quantity.parse(memory));
    }

    @Test
    void aSizeThatSparkCannotReadIsNamed() {
        rig.apply(with(sparkApplication("ns/j"), "/spec/driver", "memory: 4Gi"));
        assertThat(jobs.warnings("ErrWorkloadCompose"))
                .singleElement()
                .asString()
                .contains("spec.driver.memory or spark.driver.memory: \"4Gi\" is not a size as Spark writes them");
    }

    @Test
    void aSparkApplicationKeepsItsQuotaWhileItsSubmissionIsTriedAgain() {
        rig.apply(sparkApplication("ns/j"))
                .edit("sparkapplications", "j", "/status", "applicationState: {state: SUBMISSION_FAILED}");
        assertThat(jobs.charged()).isEqualTo("3");
        rig.edit("sparkapplications", "j", "/status", "applicationState: {state: FAILED}");
        assertThat(jobs.charged()).isEqualTo("0");
    }

    @ParameterizedTest
    @CsvSource({"true, 8", "false, 3"})
    void executorsBeyondTheFirstStartOnlyUnderDynamicAllocationAndAsQuotaAllows(boolean dynamic, int running) {
        rig.apply(with(sparkApplication("ns/j"), "/spec", "dynamicAllocation: {enabled: " + dynamic + "}"));
        JsonNode application = rig.get("sparkapplications", "j");
        rig.seat(label(pod("ns/driver", "", "cpu: 1"), "spark-role", "driver"), application);
        IntStream.range(0, 12)
                .forEach(i -> rig.seat(label(pod("ns/e" + i, "", "cpu: 1"), "spark-role", "executor"), application));

        assertThat(jobs.podsAfter(9)).hasSize(running).contains("driver");
        assertThat(jobs.charged()).isEqualTo(String.valueOf(running));
        assertThat(rig.get("pods", "driver").at("/spec/nodeSelector")).isEqualTo(yaml("pool: f"));
        assertThat(jobs.warnings("PodBeyondQuota")).isEmpty();
    }
}
