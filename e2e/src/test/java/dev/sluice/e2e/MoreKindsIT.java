package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.appWrapper;
import static dev.sluice.api.JobManifests.deployment;
import static dev.sluice.api.JobManifests.sparkApplication;
import static dev.sluice.api.JobManifests.trainJob;
import static dev.sluice.api.JobManifests.trainingRuntime;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Quantity;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** TrainJob, AppWrapper and SparkApplication, under their real operators. */
@Tag("kinds")
class MoreKindsIT {
    private static final String TOLERATION = "tolerations: [{key: own, operator: Exists}]";

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withMoreOperators(given -> team = given);

    private List<String> podSetsOf(String job) {
        return team.workloadOf(job).spec().podSets().stream()
                .map(podSet -> podSet.name() + "=" + podSet.count())
                .toList();
    }

    @Test
    void aTrainJobGoesTheWholeWay() {
        team.apply(trainingRuntime("TEAM/r"));
        new Journey(team, trainJob("TEAM/j", 3), "3", 3, 0).untilResumed().untilItsPodsSucceed();
    }

    @Test
    void aTrainJobKeepsItsRuntimesTolerationsBesideItsFlavors() {
        team.withQueue("cpu=2", "")
                .apply(
                        flavor("TEAM", "tolerations: [{key: flavor, operator: Exists}]"),
                        with(
                                trainingRuntime("TEAM/r"),
                                "/spec/template/spec/replicatedJobs/0/template/spec/template/spec",
                                TOLERATION));
        eventually(() -> team.apply(trainJob("TEAM/j", 2)));
        team.expectState("2", 2, 0);
        assertThat(team.pods(Team::isRunning))
                .allSatisfy(pod -> assertThat(pod.at("/spec/tolerations").findValuesAsString("key"))
                        .contains("own", "flavor"));
        assertThat(team.workloads()).hasSize(1);
    }

    @ParameterizedTest
    @CsvSource({"true, 3, 8", "false, 4, 6"})
    void anMpiRuntimeIsMeasuredAsTheOperatorBuildsIt(boolean launcherIsNode, int nodes, String cpu) {
        ObjectNode runtime = with(
                trainingRuntime("TEAM/r"),
                "/spec/mlPolicy",
                "mpi: {numProcPerNode: 1, runLauncherAsNode: " + launcherIsNode + "}");
        ObjectNode node =
                runtime.at("/spec/template/spec/replicatedJobs/0").deepCopy().asObject();
        node.withObject("/template").remove("metadata");
        with(runtime, "/spec/template/spec/replicatedJobs/0", "name: launcher")
                .withArray("/spec/template/spec/replicatedJobs")
                .add(node);
        team.withQueue("cpu=9", "").apply(runtime);
        eventually(() ->
                team.apply(with(trainJob("TEAM/j", 4), "/spec/trainer", "resourcesPerNode: {requests: {cpu: 2}}")));

        team.expectState(cpu, nodes + 1, 0);
        assertThat(podSetsOf("j")).containsExactly("launcher=1", "node=" + nodes);
        assertThat(team.pods(Team::isRunning).stream()
                        .map(pod -> Quantity.parse(pod.at("/spec/containers/0/resources/requests/cpu")))
                        .reduce(Quantity::plus))
                .contains(Quantity.parse(cpu));
    }

    @Test
    void anAppWrapperGoesTheWholeWay() {
        Journey journey = new Journey(team, appWrapper("TEAM/j"), "3", 3, 0).untilResumed();
        assertThat(podSetsOf("j")).containsExactly("j-0=2", "j-1=1");
        journey.untilItsPodsSucceed();
    }

    @Test
    void whatAWrapperMakesIsNotQueuedAgainAndIsHeldToItsQuota() {
        ObjectNode wrapper = appWrapper("TEAM/j");
        ArrayNode components = wrapper.withArray("/spec/components").removeAll();
        for (ObjectNode component : List.of(deployment("TEAM/web", 2), rayJob("TEAM/ray", "q", ""))) {
            component.withObject("/metadata").remove("labels");
            components.addObject().set("template", component);
        }
        team.withQueue("cpu=9 memory=9Gi", "").apply(localQueue("TEAM/default", "TEAM"), wrapper);
        eventually(() -> assertThat(team.pods(Team::isRunning))
                .anyMatch(pod -> Key.of(pod).name().matches("ray-[a-z0-9]{5}")));
        int pods = team.workloadOf("j").spec().podSets().stream()
                .mapToInt(PodSet::count)
                .sum();
        team.expectRunningPods(pods);
        assertThat(team.events()).doesNotContain("PodBeyondQuota");
        assertThat(team.workloads()).hasSize(1);

        team.kubectl("scale", "deployment/web", "--replicas=9");
        team.expectEvent("PodBeyondQuota");
        team.kubectl("delete", "appwrapper/j").ok();
    }

    @Test
    void aSparkApplicationGoesTheWholeWay() {
        new Journey(team, sparkApplication("TEAM/j"), "3", 3, 0).untilResumed();
        team.finish("j-driver");
        team.expect("j", "Finished=True/Succeeded");
        team.expectState("0", 0, 0);
    }

    @Test
    void dynamicAllocationGrowsAsQuotaAllowsAndGivesBackWhatItDrops() {
        team.withQueue("cpu=6 memory=9Gi", "")
                .apply(pod("TEAM/other", "q", "cpu: 2"))
                .expectState("2", 1, 0);
        team.apply(with(sparkApplication("TEAM/j"), "/spec", "dynamicAllocation: {enabled: true, maxExecutors: 7}"));
        team.expectState("6", 5, 4);

        team.kubectl("delete", "pod/other").ok();
        team.expectState("6", 6, 2);

        team.kubectl("annotate", "pod/j-driver", "--overwrite", "sandbox.sluice.dev/executors=3")
                .ok();
        team.expectState("4", 4, 0);
        assertThat(team.events()).doesNotContain("PodBeyondQuota");
        team.kubectl("delete", "sparkapplication/j").ok();
    }
}
