package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.rayClusterSpec;
import static dev.sluice.api.JobManifests.rayService;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The Ray kinds under KubeRay. */
@Tag("operators")
class RayIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> team = given);

    private static ObjectNode cluster() {
        return rayCluster("TEAM/r", "q", "").set("spec", rayClusterSpec());
    }

    private static ObjectNode jobIn(String mode) {
        ObjectNode job = with(rayJob("TEAM/r", "q", ""), "/spec", "submissionMode: " + mode);
        job.withObject("/spec").set("rayClusterSpec", rayClusterSpec());
        return job;
    }

    @ParameterizedTest
    @CsvSource({"K8sJobMode, 2500m, 3", "SidecarMode, 2500m, 2", "HTTPMode, 2, 2", "InteractiveMode, 2, 2"})
    void aRayJobGoesTheWholeWay(String mode, String cpu, int pods) {
        ObjectNode job = jobIn(mode);
        job.withObject("/spec/rayClusterSpec/headGroupSpec/template/spec").remove("restartPolicy");
        if (mode.equals("K8sJobMode")) {
            job.withObject("/spec/submitterPodTemplate").set("spec", podSpec("cpu: 500m"));
        }
        Journey journey = new Journey(team, job, cpu, pods, 0).untilResumed();
        if (mode.equals("InteractiveMode")) {
            team.patch("rayjob/r", "spec: {jobId: mine}");
        }
        team.kubectl("annotate", "rayjob/r", "sandbox.sluice.dev/run-time=0s").ok();
        team.expectAt("rayjob/r", "/status/jobStatus", "SUCCEEDED");
        team.finish("--selector=!ray.io/node-type");
        journey.untilFinished();
    }

    @Test
    void aRayClusterGoesTheWholeWay() {
        new Journey(team, cluster(), "2", 2, 0).untilResumed().untilDeleted();
    }

    @Test
    void aJobQueuesClusterIsSharedStopsWhenIdleAndReturnsWithTheNextJob(@TempDir Path folder) {
        var launches = new Launches(team.withQueue("cpu=2", ""), folder);
        String job =
                "{run: python tune.py, config: {kubernetes: {pod_config: {metadata: {annotations: {sandbox.sluice.dev/run-time: 0s}}}}}, job_queue_config: {job_queue_spec: {name: shared, max_concurrency: 2, idle_timeout_s: 2, ray_cluster: "
                        + launches.file(Yaml.write(cluster())).getFileName() + "}}}";
        List<TaskGroup> jobs = List.of(launches.start(job), launches.start(job));
        team.expectState("2", 2, 0);
        team.expectAdmitted("shared");
        jobs.forEach(each -> launches.expect(each, State.SUCCEEDED));
        team.expectState("0", 0, 0);
        TaskGroup later = launches.start(job);
        team.expectAdmitted("shared");
        launches.expect(later, State.SUCCEEDED);
    }

    @Test
    void aRayServiceGoesTheWholeWay() {
        new Journey(team, rayService("TEAM/r"), "2", 2, 0).untilResumed().untilDeleted();
    }

    @Test
    void aRayJobThatKubeRayFindsInvalidFreesItsQuota() {
        String name = "r".repeat(49);
        team.withQueue("cpu=4 memory=9Gi", "").apply(with(jobIn("HTTPMode"), "/metadata", "name: " + name));
        team.expectAt("rayjob/" + name, "/status/jobDeploymentStatus", "ValidationFailed");
        team.expectState("0", 0, 0);
        team.expectWaiting();
    }

    private void scaleAsTheAutoscalerWould(int workers) {
        team.kubectl(
                        "patch",
                        team.kubectl("get", "rayclusters", "-o", "name").ok().strip(),
                        "--type=json",
                        "-p",
                        "[{\"op\": \"replace\", \"path\": \"/spec/workerGroupSpecs/0/replicas\", \"value\": " + workers
                                + "}]")
                .ok();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/spec", "/spec/rayClusterSpec", "/spec/rayClusterConfig"})
    void anAutoscaledClustersNewWorkersStayGatedUntilQuotaCoversThem(String pointer) {
        ObjectNode job = pointer.endsWith("Config")
                ? rayService("TEAM/r")
                : pointer.endsWith("Spec") ? jobIn("HTTPMode") : cluster();
        team.withQueue("cpu=5 memory=9Gi", "")
                .apply(pod("TEAM/other", "q", "cpu: 2"), with(job, pointer, "enableInTreeAutoscaling: true"));
        team.expectState("4500m", 3, 0);
        scaleAsTheAutoscalerWould(3);
        team.expectState("4500m", 3, 2);
        team.finish("other");
        team.expectState("4500m", 4, 0);

        scaleAsTheAutoscalerWould(0);
        team.kubectl("delete", "pods", "--selector=ray.io/node-type=worker").ok();
        team.expectState("1500m", 1, 0);
        assertThat(team.events()).doesNotContain("Stopped");
    }

    @Test
    void anUpgradeWaitsForQuotaOfItsOwnWhileTheOldClusterServes() {
        String active = "/status/activeServiceStatus/rayClusterName";
        team.withQueue("cpu=5", "").apply(pod("TEAM/other", "q", "cpu: 2"), rayService("TEAM/r"));
        team.expectState("4", 3, 0);
        eventually(
                () -> assertThat(Json.textAt(team.get("rayservice/r"), active)).isNotEmpty());
        String first = Json.textAt(team.get("rayservice/r"), active);
        List<Key> serving = team.pods(Team::isRunning).stream().map(Key::of).toList();

        // KubeRay appends a worker group to the serving cluster in place.
        ObjectNode grown = rayService("TEAM/r");
        ArrayNode groups = grown.withArray("/spec/rayClusterConfig/workerGroupSpecs");
        groups.add(with((ObjectNode) groups.get(0).deepCopy(), "", "groupName: more"));
        team.apply(grown);
        team.expectState("5", 4, 0);
        assertThat(team.get("raycluster/" + first)
                        .at("/spec/workerGroupSpecs/1/template/metadata/annotations")
                        .propertyNames())
                .as("the mark that keeps its pods from being created while Sluice is down")
                .contains(Keys.SLICE_NAME);

        team.apply(with(
                rayService("TEAM/r"),
                "/spec/rayClusterConfig/headGroupSpec/template/spec/containers/0",
                "image: newer"));
        eventually(() -> assertThat(team.page("v1beta2/clusterqueues/TEAM/pendingworkloads"))
                .hasSize(1)
                .doesNotContain(first));
        team.expectState("5", 4, 0);
        assertThat(team.pods(Team::isRunning)).map(Key::of).containsAll(serving);

        team.finish("other");
        eventually(() -> assertThat(Json.textAt(team.get("rayservice/r"), active))
                .isNotEmpty()
                .isNotEqualTo(first));
        team.expectState("2", 2, 0);
        assertThat(team.events()).doesNotContain("Stopped");
    }
}
