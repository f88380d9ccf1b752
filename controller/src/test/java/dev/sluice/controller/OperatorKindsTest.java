package dev.sluice.controller;

import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.task;
import static dev.sluice.api.JobManifests.taskRun;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.ResourceType;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

class OperatorKindsTest {
    private Rig rig = Rig.withQueue("", "f cpu=4", "preemption: {withinClusterQueue: LowerPriority}");

    private String specStatus() {
        return Json.textAt(rig.get("pipelineruns", "r"), "/spec/status");
    }

    private String reserved() {
        return rig.workload("r")
                .status()
                .admission()
                .podSetAssignments()
                .get(0)
                .resourceUsage()
                .toString();
    }

    private void startTask(String task, String cpu) {
        ObjectNode run = rig.get("pipelineruns", "r");
        rig.stored.put(ownedBy(taskRun("ns/" + task, ""), run));
        run.withArray("/status/childReferences")
                .add(yaml("kind: TaskRun, name: " + task + ", pipelineTaskName: " + task));
        rig.seat(label(pod("ns/" + task, "q", "cpu: " + cpu), "tekton.dev/pipelineTask", task), rig.stored.put(run));
        rig.settle();
    }

    private void endTask(String task) {
        rig.edit("pods", task, "/status", "phase: Succeeded")
                .edit("taskruns", task, "/status", "conditions: [{type: Succeeded, status: 'True'}]");
    }

    @Test
    void aRunGivesBackWhatItNoLongerNeedsAcrossARestart() {
        rig.apply(whole(pipelineRun("ns/r", "a:4 b:1<a")), job("ns/next", "q", 3, "cpu: 1"));
        startTask("a", "4");
        rig.edit("taskruns", "a", "/status", "conditions: [{type: Succeeded, status: 'True'}]");
        assertThat(reserved()).as("while the pod lingers").isEqualTo("{cpu=4}");
        rig.restart();
        endTask("a");
        assertThat(reserved()).isEqualTo("{cpu=1}");
        assertThat(rig.runs("next")).isTrue();
        startTask("b", "1");
        assertThat(rig.releasedPods()).containsExactly("b");
    }

    @Test
    void aRunWhosePodsOutgrowTheirEstimateKeepsItsWholeEnvelope() {
        rig.apply(whole(pipelineRun("ns/r", "a:1 b:1 c:1<a,b")));
        startTask("a", "1100m");
        startTask("b", "1100m");
        assertThat(rig.releasedPods()).containsExactly("a");
        endTask("a");
        endTask("b");
        startTask("c", "1100m");
        assertThat(rig.releasedPods()).containsExactly("c");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            f cpu=4                   | {cpu=3}
            f cpu=4 pods=9            | {cpu=3, pods=2}
            f tekton.dev/pipelineruns=1 | {tekton.dev/pipelineruns=1}
            """)
    void aRunIsChargedWhatItsQueueCovers(String quotas, String usage) {
        rig = Rig.withQueue("", quotas, "")
                .apply(
                        object(ResourceType.LIMIT_RANGE, "ns/range", "limits: [{type: Pod, max: {cpu: 2}}]"),
                        whole(pipelineRun("ns/r", "a:1 b:2")));
        assertThat(reserved()).isEqualTo(usage);
        startTask("a", "1");
        startTask("b", "2");
        assertThat(rig.releasedPods()).containsExactly("a", "b");
    }

    @Test
    void aWaitingRunFollowsItsTaskAndLosesItsWorkloadWithIt() {
        rig.apply(
                task("ns/t", "9"),
                with(
                        whole(pipelineRun("ns/r", "")),
                        "/spec",
                        "pipelineSpec: {tasks: [{name: a, taskRef: {name: t}}]}"));
        assertThat(rig.condition("r", "QuotaReserved")).isEqualTo("False/ExceedsMaxQuota");
        rig.stored.delete(rig.get("tasks", "t"));
        assertThat(rig.settle().workload("r")).isNull();
        assertThat(specStatus()).isEqualTo("PipelineRunPending");
        rig.apply(task("ns/t", "2"));
        assertThat(specStatus()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"'', Cancelled", "StoppedRunFinally, StoppedRunFinally"})
    void aDeactivatedRunIsCancelledUnlessItsUserHasStoppedIt(String users, String expected) {
        rig.apply(whole(pipelineRun("ns/r", "a:1")))
                .edit("pipelineruns", "r", "/spec", "status: '" + users + "'")
                .editWorkload("r", "/spec", "active: false");
        assertThat(specStatus()).isEqualTo(expected);
    }

    @Test
    void aJobSetThatMissesItsRecoveryTimeoutIsNeverBothEvictedAndRunning() {
        rig = Rig.withQueue("waitForPodsReady: {timeout: 5m, recoveryTimeout: 10s}", "f cpu=4", "")
                .apply(jobSet("ns/j"));
        rig.edit(
                        "jobsets",
                        "j",
                        "/status",
                        "replicatedJobsStatus: [{name: driver, ready: 1, active: 1}, {name: workers, ready: 2, active: 2}]")
                .edit("jobsets", "j", "/status", "replicatedJobsStatus: []")
                .after(Duration.ofSeconds(11));
        assertThat(List.of(rig.condition("j", "Evicted"), rig.condition("j", "Admitted")))
                .containsExactly("True/PodsReadyTimeout", "False/NoReservation");
        assertThat(rig.get("jobsets", "j").at("/spec/suspend").booleanValue()).isTrue();
        rig.after(Duration.ofSeconds(70));
        assertThat(List.of(rig.condition("j", "Evicted"), rig.condition("j", "Admitted")))
                .containsExactly("False/QuotaReserved", "True/Admitted");
    }

    @ParameterizedTest
    @CsvSource({"0, 1", "2, 2"})
    void aJobSetFreesItsSucceededJobsOnlyIfItCannotRestart(int restarts, int needed) {
        rig.apply(with(jobSet("ns/j"), "/spec", "failurePolicy: {maxRestarts: " + restarts + "}"))
                .edit("jobsets", "j", "/status", "replicatedJobsStatus: [{name: workers, succeeded: 1}]");
        assertThat(rig.workload("j").neededPods("workers")).isEqualTo(needed);
    }
}
