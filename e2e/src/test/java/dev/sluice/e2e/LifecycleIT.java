package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LifecycleIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    private void setCheck(String fields) {
        team.patchStatus(
                "kwl/" + team.workloadOf("j").key().name(),
                "admissionChecks: [{name: TEAM, message: '', lastTransitionTime: '"
                        + Instant.now().truncatedTo(ChronoUnit.SECONDS) + "', " + fields + "}]");
    }

    @Test
    void anOutsideControllerAdmitsRetriesAndRejects() {
        team.apply(object(Kind.ADMISSION_CHECK.type(), "TEAM", "controllerName: example.com/budget"))
                .withQueue("cpu=1", "admissionChecksStrategy: {admissionChecks: [{name: TEAM}]}")
                .apply(job("TEAM/j", "q", 1, "cpu: 1"));
        team.expectAt("cq/TEAM", "/status/conditions/0/reason", "AdmissionCheckInactive");
        team.patchStatus(
                "ac/TEAM",
                "conditions: [{type: Active, status: 'True', reason: Active, message: '', lastTransitionTime: '2026-01-01T00:00:00Z'}]");
        team.expect("j", "QuotaReserved=True/QuotaReserved");
        assertThat(team.admitted()).isEmpty();

        setCheck("state: Ready, podSetUpdates: [{name: main, labels: {budget: granted}}]");
        team.expectAt("job/j", "/spec/template/metadata/labels/budget", "granted");
        setCheck("state: Retry, requeueAfterSeconds: 1");
        team.expect("j", "Requeued=True/BackoffFinished");
        team.expect("j", "QuotaReserved=True/QuotaReserved");
        team.expectAt("job/j", "/spec/template/metadata/labels/budget", "");
        setCheck("state: Rejected");
        team.expect("j", "Requeued=False/DeactivatedDueToAdmissionCheck");
    }

    @Test
    void aJobIsAdmittedInPartAndDrainingRestoresIt() {
        team.withQueue("cpu=3", "").apply(annotate(job("TEAM/j", "q", 5, "cpu: 1"), Keys.MIN_PARALLELISM, "2"));
        team.expectRunningPods(3);
        team.patch("cq/TEAM", "spec: {stopPolicy: HoldAndDrain}");
        team.expect("j", "Requeued=False/ClusterQueueStopped");
        team.expectAt("job/j", "/spec/parallelism", "5");
        team.withQueue("cpu=5", "stopPolicy: None");
        team.expectRunningPods(5);
    }

    @Test
    void finishedPodsGiveQuotaBackEarly() {
        team.withQueue("cpu=3", "").apply(job("TEAM/j", "q", 3, "cpu: 1"), pod("TEAM/next", "q", "cpu: 1"));
        team.expectRunningPods(3);
        team.kubectl(
                        "annotate",
                        "pod",
                        Key.of(team.list(ResourceType.POD, "TEAM").get(0)).name(),
                        "sandbox.sluice.dev/run-time=1ms")
                .ok();
        team.expectAdmitted("j", "next");
    }

    @Test
    void aTimeLimitDeactivatesAndAUserReactivates() {
        team.withQueue("cpu=1", "").apply(label(job("TEAM/j", "q", 1, "cpu: 1"), Keys.MAX_EXEC_TIME, "2"));
        team.expect("j", "Requeued=False/DeactivatedDueToMaximumExecutionTimeExceeded");
        team.kubectl("label", "job/j", "--overwrite", Keys.MAX_EXEC_TIME + "=3600")
                .ok();
        eventually(() -> assertThat(team.workloadOf("j").spec().maximumExecutionTimeSeconds())
                .isEqualTo(3600));
        team.patch("kwl/" + team.workloadOf("j").key().name(), "spec: {active: true}");
        team.expectRunningPods(1);
    }

    @Test
    void aQueueAndItsFlavorOutliveTheirDeletionWhileInUse() {
        team.withQueue("cpu=1", "").apply(job("TEAM/j", "q", 1, "cpu: 1"));
        team.expectAdmitted("j");
        team.expectAt("rf/TEAM", "/metadata/finalizers/0", Keys.IN_USE_FINALIZER);
        team.expectAt("cq/TEAM", "/metadata/finalizers/0", Keys.IN_USE_FINALIZER);
        team.kubectl("delete", "rf/TEAM", "cq/TEAM", "--wait=false").ok();
        team.expectAt("cq/TEAM", "/status/conditions/0/reason", "Terminating");
        team.kubectl("get", "rf/TEAM").ok();
        team.kubectl("delete", "job/j").ok();
        eventually(() -> assertThat(team.kubectl("get", "rf/TEAM", "cq/TEAM", "--ignore-not-found")
                        .ok())
                .isEmpty());
    }
}
