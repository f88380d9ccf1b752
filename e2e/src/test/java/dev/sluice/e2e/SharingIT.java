package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.cohort;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;

/** The features that the configuration file turns on. */
class SharingIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = new OnSandbox("sharing", """
            apiVersion: config.kueue.x-k8s.io/v1beta1
            kind: Configuration
            fairSharing: {enable: true}
            admissionFairSharing: {usageHalfLifeTime: 1h, usageSamplingInterval: 10m}
            waitForPodsReady:
              enable: true
              timeout: 8s
              blockAdmission: false
              requeuingStrategy: {backoffBaseSeconds: 1, backoffLimitCount: 1}
            objectRetentionPolicies: {workloads: {afterFinished: 1s}}
            resources:
              excludeResourcePrefixes: [ephemeral-]
              transformations: [{input: memory, strategy: Replace, outputs: {example.com/credits: 1u}}]
            """, given -> team = given);

    private static JsonNode[] jobs(String queue, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> job("TEAM/" + queue + i, queue, 1, "cpu: 1"))
                .toArray(JsonNode[]::new);
    }

    @Test
    void sharesConvergeToTheWeights() {
        String member = "cohortName: TEAM-pool, preemption: {reclaimWithinCohort: Any}, fairSharing: {weight: %d}";
        team.withQueue("cpu=0", member.formatted(1))
                .apply(
                        cohort("TEAM-pool", "TEAM cpu=8", ""),
                        clusterQueue("TEAM-b", "TEAM cpu=0", member.formatted(3)),
                        localQueue("TEAM/b", "TEAM-b"));
        team.apply(jobs("q", 8)).expectRunningPods(8);
        team.apply(jobs("b", 8));
        team.expectAt("cq/TEAM-b", "/status/admittedWorkloads", "6");
        team.expectAt("cq/TEAM", "/status/admittedWorkloads", "2");
        team.expectAt("cq/TEAM-b", "/status/fairSharing/weightedShare", "250");
        team.expectAt("cohort/TEAM-pool", "/status/fairSharing/weightedShare", "0");
        team.expectRunningPods(8);
        team.expectMetrics(
                "kueue_preempted_workloads_total{preempting_cluster_queue=\"TEAM-b\",reason=\"InCohortFairSharing\"} 6.0",
                "kueue_cluster_queue_weighted_share{cluster_queue=\"TEAM\",cohort=\"TEAM-pool\"} 250.0");
    }

    @Test
    void aLocalQueueThatHasHadLessGoesFirst() {
        team.withQueue("cpu=1", "admissionScope: {admissionMode: UsageBasedAdmissionFairSharing}")
                .apply(localQueue("TEAM/late", "TEAM"))
                .apply(jobs("q", 3));
        team.expectAdmitted("q0");
        team.apply(jobs("late", 1)).expectWaiting("late0", "q1", "q2");
        team.expectAt("lq/q", "/status/fairSharing/admissionFairSharingStatus/consumedResources/cpu", "109m");
        team.kubectl("delete", "job/q0").ok();
        team.expectAdmitted("late0");
    }

    @Test
    void podsThatNeverGetReadyAreRequeuedAndThenGivenUp() {
        team.withQueue("cpu=2", "")
                .apply(
                        with(job("TEAM/lost", "q", 1, "cpu: 1"), "/spec/template/spec/nodeSelector", "pool: none"),
                        job("TEAM/fine", "q", 1, "cpu: 1"));
        team.expect("fine", "PodsReady=True/Started");
        team.expect("lost", "Requeued=True/BackoffFinished");
        team.expect("lost", "Requeued=False/DeactivatedDueToRequeuingLimitExceeded");
        team.expectAdmitted("fine");
        team.expectMetrics(
                "kueue_ready_wait_time_seconds_count{cluster_queue=\"TEAM\",priority_class=\"\"} 1",
                "kueue_evicted_workloads_once_total{cluster_queue=\"TEAM\",priority_class=\"\",reason=\"PodsReadyTimeout\",underlying_cause=\"WaitForStart\"} 1.0");
    }

    @Test
    void requestsAreTransformedAndFinishedWorkloadsGo() {
        team.withQueue("example.com/credits=5", "").apply(pod("TEAM/p", "q", "memory: 3M, ephemeral-storage: 1Mi"));
        team.expectAt("cq/TEAM", "/status/flavorsUsage/0/resources/0/total", "3");
        team.kubectl("annotate", "pod/p", "sandbox.sluice.dev/run-time=1ms").ok();
        eventually(() -> assertThat(team.workloads()).isEmpty());
    }
}
