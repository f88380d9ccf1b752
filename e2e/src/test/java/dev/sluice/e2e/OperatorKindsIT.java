package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.jaxJob;
import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.leaderWorkerSet;
import static dev.sluice.api.JobManifests.mpiJob;
import static dev.sluice.api.JobManifests.paddleJob;
import static dev.sluice.api.JobManifests.pyTorchJob;
import static dev.sluice.api.JobManifests.tfJob;
import static dev.sluice.api.JobManifests.xgBoostJob;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** JobSet, LeaderWorkerSet and Kubeflow, under their real operators and webhooks. */
@Tag("operators")
class OperatorKindsIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> team = given);

    @Test
    void aJobSetGoesTheWholeWayWithItsPoliciesUntouched() {
        String policies =
                "coordinator: {replicatedJob: driver, jobIndex: 0, podIndex: 0}, failurePolicy: {maxRestarts: 2}";
        ObjectNode jobSet = with(jobSet("TEAM/j"), "/spec", policies);
        with(jobSet, "/spec/replicatedJobs/0/template/spec", "completions: 1");
        new Journey(team, jobSet, "3", 3, 0).untilResumed().untilItsPodsSucceed();
        JsonNode spec = team.get("jobset/j").path("spec");
        assertThat(Json.textAt(spec, "/coordinator/replicatedJob")).isEqualTo("driver");
        assertThat(spec.at("/failurePolicy/maxRestarts").intValue()).isEqualTo(2);
    }

    @Test
    void aJobSetWithExclusiveTopologyRestartsOnItsOwnQuota() {
        team.withQueue("cpu=3", "")
                .apply(annotate(
                        with(jobSet("TEAM/j"), "/spec", "failurePolicy: {maxRestarts: 1}"),
                        "alpha.jobset.sigs.k8s.io/exclusive-topology",
                        "kubernetes.io/hostname"));
        team.expectState("3", 3, 0);
        assertThat(team.pods(Team::isRunning))
                .map(pod -> Json.textAt(pod, "/spec/nodeName"))
                .doesNotHaveDuplicates();
        team.patch("job/j-driver-0", "spec: {activeDeadlineSeconds: 1}");
        team.expectAt("jobset/j", "/status/restarts", "1");
        eventually(() -> assertThat(team.pods(Team::isRunning))
                .hasSize(3)
                .allMatch(pod -> Meta.of(pod)
                        .labels()
                        .get("jobset.sigs.k8s.io/restart-attempt")
                        .equals("1")));
        assertThat(team.workloadOf("j").condition("Evicted")).isEmpty();
        team.kubectl("delete", "jobset/j").ok();
    }

    static Stream<Named<ObjectNode>> trainingJobs() {
        return Stream.of(
                        pyTorchJob("TEAM/j"),
                        tfJob("TEAM/j"),
                        xgBoostJob("TEAM/j"),
                        paddleJob("TEAM/j"),
                        jaxJob("TEAM/j"))
                .map(job -> Named.of(Json.text(job, "kind"), job));
    }

    @ParameterizedTest
    @MethodSource("trainingJobs")
    void aJobOfTheTrainingOperatorGoesTheWholeWay(ObjectNode job) {
        new Journey(team, job, "3", 3, 0).untilResumed().untilItsPodsSucceed();
    }

    @Test
    void anMpiJobGoesTheWholeWay() {
        new Journey(team, mpiJob("TEAM/j"), "3", 3, 0).untilResumed().untilItsPodsSucceed();
    }

    @Test
    void aLeaderWorkerSetGoesTheWholeWay() {
        new Journey(team, leaderWorkerSet("TEAM/l", 1), "2", 2, 2)
                .untilResumed()
                .untilDeleted();
    }

    @Test
    void aLeaderWorkerSetThatIsMadeAgainKeepsItsPods() {
        team.withQueue("cpu=4", "").apply(leaderWorkerSet("TEAM/l", 2)).expectState("4", 4, 0);
        List<String> uids = team.pods(Team::isRunning).stream()
                .map(pod -> Meta.of(pod).uid())
                .toList();
        team.kubectl("delete", "leaderworkerset/l", "--cascade=orphan").ok();
        team.apply(leaderWorkerSet("TEAM/l", 2));
        eventually(() -> {
            List<String> admitted = team.workloads().stream()
                    .filter(workload -> workload.live()
                            && workload.is("Admitted")
                            && workload.metadata().controller().isPresent())
                    .map(workload -> workload.key().name())
                    .toList();
            assertThat(team.pods(Team::isRunning))
                    .allMatch(pod -> admitted.contains(Meta.of(pod).annotation(Keys.RUNS_UNDER)))
                    .map(pod -> Meta.of(pod).uid())
                    .isEqualTo(uids);
        });
        team.expectState("4", 4, 0);
    }

    /** The Workloads' names are longer than a label's value may be. */
    @Test
    void aLeaderWorkerSetIsAdmittedReplicaByReplica() {
        String name = "l".repeat(45);
        team.withQueue("cpu=5", "").apply(leaderWorkerSet("TEAM/" + name, 3));
        team.expectState("4", 4, 2);
        team.kubectl("scale", "leaderworkerset/" + name, "--replicas=1").ok();
        team.expectState("2", 2, 0);
        eventually(() -> assertThat(team.workloads()).hasSize(1));
    }

    @Test
    void theChildOfADeletedJobSetJoinsTheDefaultQueue() {
        team.withQueue("cpu=0", "")
                .apply(localQueue("TEAM/default", "TEAM"), jobSet("TEAM/j"))
                .expectAt("job/j-driver-0", "/spec/suspend", "true");
        team.kubectl("delete", "jobset/j", "--cascade=orphan").ok();
        team.patch("job/j-driver-0", "spec: {suspend: false}");
        team.expect("j-driver-0", "QuotaReserved=False/ExceedsMaxQuota");
        team.expectAt("job/j-driver-0", "/spec/suspend", "true");
    }

    @Test
    void aJobSetWhoseOperatorIsStuckIsStillEvicted() {
        team.withQueue("cpu=3", "")
                .apply(localQueue("TEAM/default", "TEAM"), jobSet("TEAM/j"))
                .expectRunningPods(3);
        // From here on the operator fails to create this Job again, and does nothing else.
        team.patch("job/j-driver-0", "metadata: {ownerReferences: null}");
        team.patch("clusterqueue/TEAM", "spec: {stopPolicy: HoldAndDrain}");
        team.expectRunningPods(0);
        team.expectAt("clusterqueue/TEAM", "/status/reservingWorkloads", "0");
    }

    @Test
    void kubeflowsJobsAreTakenWhileSluiceIsDown() throws IOException {
        team.withQueue("cpu=0", "");

        team.sandbox.restartSluice(() -> team.apply(pyTorchJob("TEAM/z"), mpiJob("TEAM/a")));

        team.expectWaiting("z", "a");
        assertThat(team.list(ResourceType.POD, "TEAM")).isEmpty();
    }
}
