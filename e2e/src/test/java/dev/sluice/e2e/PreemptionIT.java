package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.cohort;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.WorkloadStatus;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class PreemptionIT {
    private static final String WITHIN = "preemption: {withinClusterQueue: LowerPriority}";

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    @Test
    void aProdRayJobPreemptsADevOneWhichRunsAgainAfterwards() {
        team.sandbox.needRay();
        team.withQueue("cpu=3 memory=9Gi", WITHIN)
                .apply(
                        Team.priorityClass("dev-priority", 100),
                        Team.priorityClass("prod-priority", 1000),
                        label(rayJob("TEAM/dev", "q", "cpu: 1"), Keys.PRIORITY_CLASS, "dev-priority"));
        team.expectAt("rayjob/dev", "/spec/suspend", "false");
        team.patchStatus("rayjob/dev", "jobDeploymentStatus: Running");

        team.apply(label(rayJob("TEAM/prod", "q", "cpu: 1"), Keys.PRIORITY_CLASS, "prod-priority"));
        team.expectAt("rayjob/dev", "/spec/suspend", "true");
        team.expect("prod", "QuotaReserved=False/WaitingForPreemptedWorkloads");
        team.patchStatus("rayjob/dev", "jobDeploymentStatus: Suspended");
        team.expectAt("rayjob/prod", "/spec/suspend", "false");
        team.expect("dev", "Preempted=True/InClusterQueue");

        team.patchStatus("rayjob/prod", "jobDeploymentStatus: Complete, jobStatus: SUCCEEDED");
        team.expectAt("rayjob/dev", "/spec/suspend", "false");
        eventually(() -> assertThat(team.events())
                .contains("Preempted", "PreemptedWorkload", "EvictedDueToPreempted", "Stopped"));
        team.expectMetrics(
                "kueue_preempted_workloads_total{preempting_cluster_queue=\"TEAM\",reason=\"InClusterQueue\"} 1.0",
                "kueue_evicted_workloads_total{cluster_queue=\"TEAM\",priority_class=\"dev-priority\",reason=\"Preempted\",underlying_cause=\"\"} 1.0",
                "kueue_workload_eviction_latency_seconds_count{cluster_queue=\"TEAM\",reason=\"Preempted\"} 1");
    }

    @Test
    void twoTeamsBorrowAndReclaimInANestedCohort() {
        String reclaims = "preemption: {reclaimWithinCohort: Any}, cohortName: ";
        team.withQueue("cpu=2", reclaims + "TEAM-root")
                .apply(
                        cohort("TEAM-root", "TEAM cpu=1", ""),
                        cohort("TEAM-lab", "", "parentName: TEAM-root"),
                        clusterQueue("TEAM-b", "TEAM cpu=1,borrow=3", reclaims + "TEAM-lab"),
                        localQueue("TEAM/b", "TEAM-b"),
                        job("TEAM/borrower", "b", 3, "cpu: 1"));
        team.expectRunningPods(3);
        team.apply(
                Team.priorityClass("TEAM", -1), label(pod("TEAM/filler", "b", "cpu: 1"), Keys.PRIORITY_CLASS, "TEAM"));
        team.expectAt("cq/TEAM-b", "/status/flavorsReservation/0/resources/0/borrowed", "3");
        team.expectMetrics(
                "kueue_cohort_subtree_quota{cohort=\"TEAM-root\",flavor=\"TEAM\",resource=\"cpu\"} 4.0",
                "kueue_cohort_subtree_admitted_active_workloads{cohort=\"TEAM-root\"} 2.0",
                "kueue_cohort_info{cohort=\"TEAM-lab\",parent_cohort=\"TEAM-root\",root_cohort=\"TEAM-root\"} 1");

        team.apply(job("TEAM/small", "q", 1, "cpu: 1"));
        team.expectAdmitted("borrower", "small");
        eventually(() -> assertThat(team.kubectl("get", "pod/filler").errors()).contains("NotFound"));
        team.apply(job("TEAM/more", "q", 1, "cpu: 1"));
        team.expectAdmitted("small", "more");
        assertThat(team.expect("borrower", "Preempted=True/InCohortReclamation"))
                .endsWith(team.own("preemptor path: /TEAM-root/TEAM; preemptee path: /TEAM-root/TEAM-lab/TEAM-b"));
        team.expectRunningPods(2);

        team.kubectl("delete", "job", "small", "more").ok();
        team.expectAdmitted("borrower");
        team.patch("cohort/TEAM-root", "spec: {parentName: TEAM-lab}");
        team.expectAt("cq/TEAM-b", "/status/conditions/0/reason", "CohortCycle");
        team.patch("cohort/TEAM-root", "spec: {parentName: null}");
        team.expectAt("cq/TEAM-b", "/status/conditions/0/reason", "Ready");
        assertThat(team.workloadOf("borrower").status().evictions())
                .containsExactly(new WorkloadStatus.EvictionCount("Preempted", "", 1));
    }

    @Test
    void anEvictedJobMovesToAnotherFlavorAfterItsMinimumRuntime() {
        team.apply(
                flavor("TEAM", "nodeLabels: {kubernetes.io/hostname: node-1}"),
                flavor("TEAM-b", "nodeLabels: {kubernetes.io/hostname: node-2}"),
                Team.priorityClass("TEAM", 9),
                annotate(clusterQueue("TEAM", "TEAM cpu=1; TEAM-b cpu=1", WITHIN), Keys.MIN_RUNTIME, "4s"),
                localQueue("TEAM/q", "TEAM"),
                job("TEAM/low", "q", 1, "cpu: 1"));
        team.expectRunningPods(1);
        Instant admitted =
                team.workloadOf("low").holding("Admitted").orElseThrow().lastTransitionTime();
        team.apply(label(
                with(
                        job("TEAM/high", "q", 1, "cpu: 1"),
                        "/spec/template/spec/nodeSelector",
                        "kubernetes.io/hostname: node-1"),
                Keys.PRIORITY_CLASS,
                "TEAM"));
        team.expectAt("job/low", "/spec/template/spec/nodeSelector/kubernetes.io~1hostname", "node-2");
        team.expectAdmitted("low", "high");
        assertThat(team.workloadOf("high").holding("Admitted").orElseThrow().lastTransitionTime())
                .isAfterOrEqualTo(admitted.plusSeconds(4));
    }
}
