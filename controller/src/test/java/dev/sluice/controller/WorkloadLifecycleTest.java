package dev.sluice.controller;

import static dev.sluice.api.Manifests.activeCheck;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Meta;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WorkloadLifecycleTest {
    private static Rig withChecks() {
        Rig rig = Rig.withQueue("", "f cpu=2", "admissionChecksStrategy: {admissionChecks: [{name: budget}]}");
        return rig.apply(activeCheck("budget", "example.com/budget"), job("ns/j", "q", 2, "cpu: 1"));
    }

    private static Rig setCheck(Rig rig, String fields) {
        return rig.editWorkload("j", "/status/admissionChecks/0", fields);
    }

    @Test
    void aJobStartsOnlyWhenItsChecksAreReady() {
        Rig rig = withChecks();
        assertThat(List.of(rig.condition("j", "QuotaReserved"), rig.condition("j", "Admitted")))
                .containsExactly("True/QuotaReserved", "");
        assertThat(setCheck(rig, "state: Ready, podSetUpdates: [{name: main, annotations: {ticket: '7'}}]")
                        .runs("j"))
                .isTrue();
        assertThat(Json.textAt(rig.get("jobs", "j"), "/spec/template/metadata/annotations/ticket"))
                .isEqualTo("7");
    }

    @Test
    void aCheckThatContradictsTheFlavorEndsTheWorkload() {
        Rig rig = setCheck(withChecks(), "state: Ready, podSetUpdates: [{name: main, nodeSelector: {pool: other}}]");
        assertThat(rig.condition("j", "Finished")).isEqualTo("True/FailedToStart");
    }

    @Test
    void retryEvictsAndWaitsAsAsked() {
        Rig rig = setCheck(setCheck(withChecks(), "state: Ready"), "state: Retry, requeueAfterSeconds: 30");
        assertThat(rig.after(Duration.ofSeconds(29)).condition("j", "Requeued")).isEqualTo("False/AdmissionCheck");
        assertThat(rig.runs("j")).isFalse();
        assertThat(rig.after(Duration.ofSeconds(1)).condition("j", "QuotaReserved"))
                .isEqualTo("True/QuotaReserved");
        assertThat(rig.workload("j").status().admissionChecks())
                .singleElement()
                .extracting(CheckState::state, CheckState::retryCount)
                .containsExactly(CheckState.State.Pending, 1);
    }

    @Test
    void rejectionDeactivatesUntilSomeoneReactivates() {
        Rig rig = setCheck(withChecks(), "state: Rejected");
        assertThat(rig.workload("j").spec().active()).isFalse();
        assertThat(rig.condition("j", "Evicted")).isEqualTo("True/DeactivatedDueToAdmissionCheck");
        assertThat(rig.editWorkload("j", "/spec", "active: true").condition("j", "Requeued"))
                .isEqualTo("True/Reactivated");
        assertThat(rig.condition("j", "QuotaReserved")).isEqualTo("True/QuotaReserved");
    }

    @Test
    void holdCancelsAReservationButNotAnAdmission() {
        Rig reserved = withChecks().edit("clusterqueues", "q", "/spec", "stopPolicy: Hold");
        assertThat(reserved.condition("j", "QuotaReserved")).isEqualTo("False/Suspended");
        assertThat(setCheck(withChecks(), "state: Ready")
                        .edit("clusterqueues", "q", "/spec", "stopPolicy: Hold")
                        .runs("j"))
                .isTrue();
    }

    @Test
    void removingTheLastCheckAdmits() {
        assertThat(withChecks()
                        .edit("clusterqueues", "q", "/spec", "admissionChecksStrategy: null")
                        .runs("j"))
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource({"clusterqueues, ClusterQueue", "localqueues, LocalQueue"})
    void drainingEvictsAndResumingRequeues(String plural, String kind) {
        Rig rig = Rig.withQueue("", "f cpu=2", "").apply(job("ns/j", "q", 2, "cpu: 1"));
        assertThat(rig.edit(plural, "q", "/spec", "stopPolicy: HoldAndDrain").runs("j"))
                .isFalse();
        assertThat(rig.condition("j", "Requeued")).isEqualTo("False/" + kind + "Stopped");
        assertThat(rig.edit(plural, "q", "/spec", "stopPolicy: None").runs("j")).isTrue();
        assertThat(rig.condition("j", "Requeued")).isEqualTo("True/" + kind + "Restarted");
    }

    @Test
    void aBriefDeactivationCannotKeepQuotaThatWasGivenAway() {
        Rig rig =
                Rig.withQueue("", "f cpu=2", "").apply(job("ns/j", "q", 2, "cpu: 1"), job("ns/next", "q", 2, "cpu: 1"));
        String name = rig.workload("j").key().name();
        for (String active : List.of("false", "true")) {
            rig.stored.put(with(rig.get("workloads", name), "/spec", "active: " + active));
            rig.deliverAll();
        }
        assertThat(Stream.of("j", "next").map(rig.settle()::runs)).containsExactly(false, true);
    }

    @Test
    void backoffDoublesUpToItsCapAndThenDeactivates() {
        Rig rig = Rig.withQueue(
                        "waitForPodsReady: {timeout: 10s, requeuingStrategy: {backoffBaseSeconds: 20, backoffMaxSeconds: 100, backoffLimitCount: 4}}",
                        "f cpu=2",
                        "")
                .apply(job("ns/j", "q", 2, "cpu: 1"));
        for (int wait : List.of(20, 40, 80, 100)) {
            assertThat(rig.after(Duration.ofSeconds(9)).runs("j")).isTrue();
            assertThat(rig.after(Duration.ofSeconds(1)).condition("j", "Evicted"))
                    .isEqualTo("True/PodsReadyTimeout");
            assertThat(rig.after(Duration.ofSeconds(wait - 1)).runs("j")).isFalse();
            assertThat(rig.after(Duration.ofSeconds(1)).runs("j")).isTrue();
        }
        assertThat(rig.after(Duration.ofSeconds(10)).condition("j", "Evicted"))
                .isEqualTo("True/DeactivatedDueToRequeuingLimitExceeded");
        assertThat(rig.workload("j").status().evictions())
                .containsExactly(
                        new WorkloadStatus.EvictionCount("PodsReadyTimeout", "WaitForStart", 4),
                        new WorkloadStatus.EvictionCount("Deactivated", "RequeuingLimitExceeded", 1));
    }

    @Test
    void lostReadinessHasItsOwnTimeoutAndBlocksAdmission() {
        Rig rig = Rig.withQueue(
                        "waitForPodsReady: {timeout: 10s, recoveryTimeout: 1m, blockAdmission: true}", "f cpu=9", "")
                .apply(job("ns/j", "q", 2, "cpu: 1"), pod("ns/p", "q", "cpu: 1"));
        assertThat(rig.condition("p", "QuotaReserved")).isEqualTo("False/WaitingForPodsReady");
        assertThat(rig.edit("jobs", "j", "/status", "ready: 2").condition("p", "Admitted"))
                .isEqualTo("True/Admitted");
        assertThat(rig.after(Duration.ofHours(1))
                        .edit("jobs", "j", "/status", "ready: 1")
                        .after(Duration.ofSeconds(59))
                        .condition("j", "PodsReady"))
                .isEqualTo("False/WaitForRecovery");
        assertThat(rig.edit("jobs", "j", "/status", "ready: 2").condition("j", "PodsReady"))
                .isEqualTo("True/Recovered");
        assertThat(rig.edit("jobs", "j", "/status", "ready: 0")
                        .after(Duration.ofMinutes(1))
                        .runs("j"))
                .isFalse();
    }

    @Test
    void executionTimeAddsUpOverRunsAndSurvivesARestart() {
        Rig rig = Rig.withQueue("objectRetentionPolicies: {workloads: {afterDeactivatedByKueue: 1h}}", "f cpu=2", "")
                .apply(label(job("ns/j", "q", 1, "cpu: 1"), Keys.MAX_EXEC_TIME, "100"));
        rig.after(Duration.ofSeconds(70))
                .editWorkload("j", "/spec", "active: false")
                .after(Duration.ofDays(1))
                .editWorkload("j", "/spec", "active: true")
                .restart();
        assertThat(rig.after(Duration.ofSeconds(29)).runs("j")).isTrue();
        assertThat(rig.after(Duration.ofSeconds(1)).condition("j", "Evicted"))
                .isEqualTo("True/DeactivatedDueToMaximumExecutionTimeExceeded");
        assertThat(rig.workload("j").status().accumulatedPastExecutionTimeSeconds())
                .isNull();
        assertThat(rig.after(Duration.ofHours(1)).all("jobs")).isEmpty();
    }

    @Test
    void aFinishedWorkloadGoesAfterItsRetentionAndDoesNotReturn() {
        Rig rig = Rig.withQueue("objectRetentionPolicies: {workloads: {afterFinished: 1m}}", "f cpu=2", "")
                .apply(pod("ns/p", "q", "cpu: 1"))
                .edit("pods", "p", "/status", "phase: Succeeded");
        assertThat(rig.after(Duration.ofSeconds(59)).all("workloads")).hasSize(1);
        assertThat(rig.after(Duration.ofSeconds(1)).all("workloads")).isEmpty();
        assertThat(Meta.of(rig.get("pods", "p")).finalizers()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"3, 10", "6, 4"})
    void reclaimablePodsShrinkUsage(int succeeded, String cpu) {
        Rig rig = Rig.withQueue("", "f cpu=10", "")
                .apply(with(job("ns/j", "q", 5, "cpu: 2"), "/spec", "completions: 8"))
                .edit("jobs", "j", "/status", "succeeded: " + succeeded);
        assertThat(Json.textAt(
                        rig.flushed().get("clusterqueues", "q"), "/status/flavorsReservation/0/resources/0/total"))
                .isEqualTo(cpu);
    }

    @Test
    void aQueueAndItsFlavorStayUntilNothingUsesThem() {
        Rig rig = Rig.withQueue("", "f cpu=2", "").apply(job("ns/j", "q", 1, "cpu: 1"));
        List.of(rig.get("resourceflavors", "f"), rig.get("clusterqueues", "q")).forEach(rig.stored::delete);
        assertThat(Json.textAt(rig.flushed().get("clusterqueues", "q"), "/status/conditions/0/reason"))
                .isEqualTo("Terminating");
        assertThat(rig.all("resourceflavors")).hasSize(1);
        assertThat(rig.runs("j")).isTrue();

        rig.stored.delete(rig.get("jobs", "j"));
        assertThat(rig.flushed().flushed().all("resourceflavors")).isEmpty();
        assertThat(rig.meters.getMeters())
                .noneMatch(meter -> "q".equals(meter.getId().getTag("cluster_queue")));
    }

    @Test
    void pastUsageIsSavedAndRestored() {
        Rig rig = Rig.withQueue(
                        "admissionFairSharing: {usageHalfLifeTime: 10m, usageSamplingInterval: 10m}",
                        "f cpu=4",
                        "admissionScope: {admissionMode: UsageBasedAdmissionFairSharing}")
                .apply(job("ns/j", "q", 4, "cpu: 1"))
                .flushed();
        rig.restart();
        assertThat(rig.flushed()
                        .meters
                        .get("kueue_local_queue_admission_fair_sharing_usage")
                        .gauge()
                        .value())
                .isBetween(2.0, 2.05);
    }
}
