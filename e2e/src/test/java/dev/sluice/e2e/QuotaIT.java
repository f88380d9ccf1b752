package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Request;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.node.ObjectNode;

/** The pod ledger and the guards before it, against the real Job controller and garbage collector. */
class QuotaIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    private ObjectNode runOnePod(String quotas) {
        team.withQueue(quotas, "")
                .apply(with(job("TEAM/j", "q", 1, "cpu: 1"), "/spec", "completions: 3"))
                .expectRunningPods(1);
        return team.pods(Team::isRunning).get(0);
    }

    @Test
    void aPodThatPassesForAJobsOwnIsStopped() {
        String name = Key.of(runOnePod("cpu=1")).name();
        team.apply(ownedBy(
                annotate(
                        pod("TEAM/forged", "", "cpu: 4"),
                        Keys.WORKLOAD,
                        team.workloadOf("j").key().name()),
                team.get("job/j")));
        assertThat(team.expectEvent("PodBeyondQuota")).contains("Pod forged was stopped");
        team.expectMetrics(
                "sluice_pods_beyond_quota_total{action=\"stopped\",cause=\"surplus\",cluster_queue=\"TEAM\"} 1.0");
        Team.eventually(() -> assertThat(team.pods(any -> true))
                .map(pod -> Key.of(pod).name())
                .containsExactly(name));
    }

    @Test
    void aJobsPodIsNotResizedAndKeepsItsMarksAndItsWorkloadKeepsItsOwner() {
        String pod = "pod/" + Key.of(runOnePod("cpu=9")).name();
        assertThat(team.kubectl(
                                "patch",
                                pod,
                                "--subresource=resize",
                                "-p",
                                yaml("spec: {containers: [{name: main, resources: {requests: {cpu: '6'}}}]}")
                                        .toString())
                        .errors())
                .contains("cannot be resized");
        team.kubectl("annotate", pod, Keys.WORKLOAD + "-").ok();
        String workload = team.workloadOf("j").key().name();
        assertThat(Meta.of(team.get(pod)).annotation(Keys.WORKLOAD)).isEqualTo(workload);
        assertThat(team.kubectl(
                                "patch",
                                "workload",
                                workload,
                                "--type=merge",
                                "-p",
                                yaml("metadata: {ownerReferences: null}").toString())
                        .errors())
                .contains("holds the quota of Job j");
    }

    @Test
    void podsThatOutliveTheirJobKeepItsQuotaUntilTheyEnd() {
        String pod = Key.of(runOnePod("cpu=1")).name();
        team.apply(job("TEAM/next", "q", 1, "cpu: 1"))
                .kubectl("delete", "job/j", "--cascade=orphan")
                .ok();
        team.apply(job("TEAM/free", "q", 1, "")).expect("free", "Admitted=True/Admitted");
        team.expectWaiting("next");
        team.finish(pod);
        team.expect("next", "Admitted=True/Admitted");
        assertThat(team.events()).doesNotContain("PodBeyondQuota");
    }

    @Test
    void aStatefulSetThatIsMadeAgainTakesOverItsPodsAndTheirQuota() {
        team.withQueue("cpu=2", "").apply(statefulSet("TEAM/s", 2)).expectRunningPods(2);
        List<String> uids = team.pods(Team::isRunning).stream()
                .map(pod -> Meta.of(pod).uid())
                .toList();
        team.apply(job("TEAM/waits", "q", 2, "cpu: 1")).expectWaiting("waits");
        team.kubectl("delete", "statefulset/s", "--cascade=orphan").ok();
        team.apply(statefulSet("TEAM/s", 2)).expectAdmitted("s");
        Team.eventually(() -> assertThat(team.pods(Team::isRunning))
                .allMatch(pod -> Meta.of(pod)
                        .annotation(Keys.RUNS_UNDER)
                        .equals(team.workloadOf("s").key().name()))
                .map(pod -> Meta.of(pod).uid())
                .isEqualTo(uids));
        team.checkInvariants();
        team.patch("clusterqueue/TEAM", "spec: {stopPolicy: HoldAndDrain}");
        team.expectRunningPods(0);
    }

    @Test
    void podsThatGrowAfterTheAdmissionAreCharged() {
        String first = Key.of(runOnePod("cpu=1 memory=1Gi")).name();
        team.apply(object(
                ResourceType.LIMIT_RANGE,
                "TEAM/later",
                "limits: [{type: Container, defaultRequest: {memory: 300Mi}}]"));
        Team.eventually(() -> assertThat(team.sandbox
                        .api
                        .call(Request.post(
                                ResourceType.POD.collection(team.name) + "?dryRun=All", pod("probe", "", "")))
                        .toString())
                .contains("300Mi"));
        team.finish(first);
        team.expectAt("clusterqueue/TEAM", "/status/flavorsReservation/0/resources/1/total", "300Mi");
        team.expectState("1", 1, 0);
    }

    @Test
    void aJobThatPodSecurityRefusesSaysSoAndGivesUpItsQuota() {
        team.withQueue("cpu=1", "")
                .kubectl("label", "namespace", "TEAM", "pod-security.kubernetes.io/enforce=baseline")
                .ok();
        team.apply(
                with(job("TEAM/j", "q", 1, "cpu: 1"), "/spec/template/spec", "hostNetwork: true"),
                job("TEAM/next", "q", 1, "cpu: 1"));
        team.expectAdmitted("next");
        assertThat(team.sluice("why", "job/j").ok()).contains("violates PodSecurity");
        team.kubectl("delete", "job/j").ok();
    }
}
