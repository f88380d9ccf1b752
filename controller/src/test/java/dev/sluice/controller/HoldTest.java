package dev.sluice.controller;

import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.Manifests;
import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.WorkloadStatus;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

/** The hold and the move that a job's own annotations order. */
class HoldTest {
    private Rig rig = Rig.withQueue("", "f cpu=1", "");

    private static ObjectNode small(String name) {
        return job("ns/" + name, "q", 1, "cpu: 1");
    }

    private Rig hold(String job, String value) {
        return rig.after(Duration.ofSeconds(1))
                .edit("jobs", job, "/metadata/annotations", Hold.KEY + ": '" + value + "'");
    }

    private List<String> line() {
        return rig.pending("q").stream()
                .map(key -> key.name().split("-", -1)[1])
                .toList();
    }

    @Test
    void aWaitingJobLeavesTheLineAndReturnsToItsPlace() {
        rig.apply(small("runs"), small("a"), small("b"));
        hold("a", "true").restart();
        assertThat(rig.settle().condition("a", Conditions.QUOTA_RESERVED)).isEqualTo("False/OnHold");
        assertThat(line()).containsExactly("b");
        hold("a", "false");
        assertThat(line()).containsExactly("a", "b");
        assertThat(rig.condition("a", Conditions.QUOTA_RESERVED)).isNotEqualTo("False/OnHold");
    }

    @Test
    void aJobThatIsCreatedHeldNeverStarts() {
        assertThat(rig.apply(annotate(small("a"), Hold.KEY, "true")).runs("a")).isFalse();
        assertThat(hold("a", "false").runs("a")).isTrue();
    }

    @Test
    void aRunningJobIsStoppedOnlyIfAskedAndThenQueuesAsANewOneWould() {
        rig.apply(small("a"), small("b"), small("c"));
        assertThat(hold("a", "true").runs("a")).isTrue();
        assertThat(hold("a", "evict").runs("a")).isFalse();
        assertThat(rig.runs("b")).isTrue();
        hold("a", "false").after(Duration.ofSeconds(1)).apply(small("d"));
        assertThat(line()).containsExactly("c", "a", "d");
    }

    @Test
    void resumingUndoesNoHoldOfAnAdministrator() {
        rig.apply(annotate(small("a"), Hold.KEY, "true")).editWorkload("a", "/spec", "active: false");
        assertThat(hold("a", "false").runs("a")).isFalse();
        assertThat(rig.workload("a").spec().active()).isFalse();
    }

    @Test
    void theTimeLimitRunsOnAcrossAHoldAndItsDeactivationStands() {
        rig.apply(label(small("a"), Keys.MAX_EXEC_TIME, "60")).after(Duration.ofSeconds(50));
        hold("a", "evict");
        assertThat(hold("a", "false").runs("a")).isTrue();
        assertThat(rig.after(Duration.ofSeconds(11)).runs("a")).isFalse();
        hold("a", "evict");
        assertThat(hold("a", "false").runs("a")).isFalse();
        assertThat(rig.condition("a", Conditions.EVICTED))
                .isEqualTo("True/DeactivatedDueToMaximumExecutionTimeExceeded");
    }

    @Test
    void aHoldNeitherEndsABackOffNorForgetsARetry() {
        rig = Rig.withQueue("waitForPodsReady: {timeout: 10s}", "f cpu=1", "").apply(small("a"));
        WorkloadStatus.RequeueState backOff =
                rig.after(Duration.ofSeconds(11)).workload("a").status().requeueState();
        assertThat(backOff.count()).isEqualTo(1);
        hold("a", "evict");
        assertThat(hold("a", "false").workload("a").status().requeueState()).isEqualTo(backOff);
        assertThat(rig.runs("a")).isFalse();
    }

    @Test
    void quotaThatWaitsForACheckIsGivenBack() {
        rig = Rig.withQueue("", "f cpu=1", "admissionChecksStrategy: {admissionChecks: [{name: c}]}")
                .apply(Manifests.activeCheck("c", "example.com/c"), small("a"), small("b"));
        assertThat(rig.workload("a").reservation()).isPresent();
        assertThat(hold("a", "true").workload("b").reservation()).isPresent();
        assertThat(rig.workload("a").status().evictions()).isEmpty();
    }

    @Test
    void anyOfItsPodsHoldsAGroup() {
        rig.apply(
                groupPod("ns/a", "g", 2, "cpu: 100m"),
                annotate(groupPod("ns/b", "g", 2, "cpu: 100m"), Hold.KEY, "true"));
        assertThat(rig.releasedPods()).isEmpty();
        rig.edit("pods", "b", "/metadata/annotations", Hold.KEY + ": 'false'");
        assertThat(rig.releasedPods()).containsExactly("a", "b");
    }

    @Test
    void aServiceIsHeld() {
        rig = Rig.withQueue("", "f cpu=8", "").apply(statefulSet("ns/s", 1));
        assertThat(rig.workload("s").reservation()).isPresent();
        rig.edit("statefulsets", "s", "/metadata/annotations", Hold.KEY + ": evict");
        assertThat(rig.workload("s").reservation()).isEmpty();
    }

    @Test
    void aHeldRunThatIsCancelledGetsQuotaForItsLastTasks() {
        ObjectNode run = annotate(whole(pipelineRun("ns/r", "a:1")), Hold.KEY, "true");
        run.withObject("/spec/pipelineSpec").set("finally", JobManifests.tasks("report:100m"));
        var tekton = new TektonRig("f cpu=2");
        assertThat(tekton.rig.apply(run).workload("r").reservation()).isEmpty();
        tekton.rig.edit("pipelineruns", "r", "/spec", "status: CancelledRunFinally");
        tekton.startTask("r", "report", "100m");
        assertThat(tekton.rig.releasedPods()).containsExactly("r-report");
    }

    @Test
    void aJobOnAWorkerIsTakenBackAndSentAgainWithoutItsHold() {
        ManagerRig manager = ManagerRig.ofTwo("").submit("j", 4);
        assertThat(manager.runningOn("j")).hasSize(1);
        manager.rig.edit("jobs", "j", "/metadata/annotations", Hold.KEY + ": evict");
        assertThat(manager.after(60).runningOn("j")).isEmpty();
        manager.rig.edit("jobs", "j", "/metadata/annotations", Hold.KEY + ": 'false'");
        assertThat(manager.after(60).runningOn("j")).hasSize(1);
    }

    @Test
    void aDatedMoveJoinsTheBackAndStaysThereOnANewWorkload() {
        rig.apply(localQueue("ns/other", "none"), job("ns/moved", "other", 1, "cpu: 1"), small("runs"), small("a"));
        ObjectNode moved = label(rig.after(Duration.ofMinutes(1)).get("jobs", "moved"), Keys.QUEUE_NAME, "q");
        rig.stored.put(annotate(moved, PolicyKeys.MOVED_AT, rig.now().toString()));
        rig.settle();
        assertThat(line()).containsExactly("a", "moved");
        rig.stored.delete(rig.get("workloads", rig.workload("moved").key().name()));
        rig.settle();
        assertThat(line()).containsExactly("a", "moved");
    }
}
