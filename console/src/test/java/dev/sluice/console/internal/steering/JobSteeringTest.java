package dev.sluice.console.internal.steering;

import static dev.sluice.api.JobManifests.deployment;
import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.JobManifests.workflow;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.Manifests;
import dev.sluice.api.internal.Hold;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.console.OneJob;
import dev.sluice.console.ScriptedCluster;
import dev.sluice.console.internal.Advice;
import dev.sluice.jobs.JobRules;
import dev.sluice.kube.ApiException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.node.ObjectNode;

class JobSteeringTest {
    @AutoClose
    private final OneJob one = new OneJob().with("jobs", job("ns/j", "q", 1, "cpu: 1"));

    private final JobSteering steering = new JobSteering(one.reader, one.clock);

    private List<String> patchesOf(String path) {
        return one.cluster.writes().stream()
                .filter(call -> call.line().endsWith(path))
                .map(call -> call.body().toString())
                .toList();
    }

    @Test
    void aMemberHoldsThroughTheJob() {
        one.onPatch(() -> annotate(one.workload, Hold.KEY, "true"));
        assertThat(steering.hold("j", false).text()).isEqualTo("job/j held\n");
        assertThat(patchesOf("/jobs/j"))
                .containsExactly("{\"metadata\":{\"annotations\":{\"sluice.dev/hold\":\"true\"},\"uid\":\"job\"}}");
    }

    @Test
    void aHolderDeactivatesTheWorkloadEvenIfItHasJustBeenExplained() {
        var attempts = new AtomicInteger();
        one.cluster.on(
                "PATCH",
                "/workloads/w",
                call -> attempts.getAndIncrement() == 0
                        ? ScriptedCluster.failure(409, "changed")
                        : ScriptedCluster.ok(one.workload));
        steering.hold("j", false);
        assertThat(patchesOf("/workloads/w")).hasSize(2).allMatch(patch -> patch.contains("\"active\":false"));
        assertThat(patchesOf("/jobs/j")).isEmpty();
    }

    @Test
    void aHoldThatComesTooLateIsTakenBack() {
        one.onPatch(one::admitted);
        assertThatThrownBy(() -> steering.hold("j", false)).hasMessageContaining("has just started");
        assertThat(patchesOf("/jobs/j")).hasSize(2).last().asString().contains("\"sluice.dev/hold\":null");
    }

    @Test
    void aChangeThatSluiceDoesNotFollowIsNotCalledDone() {
        one.onPatch(() -> {});
        assertThatThrownBy(() -> steering.hold("j", false))
                .isInstanceOf(ApiException.class)
                .hasMessageContainingAll("has not taken effect", "sluice doctor");
    }

    @ParameterizedTest
    @CsvSource({"Deactivated, held by an administrator", "DeactivatedDueToRequeuingLimitExceeded, stopped by a policy"})
    void aMemberCannotResumeWhatOthersStopped(String reason, String cause) {
        with(one.condition("Evicted", "True/" + reason, 1, "").workload, "/spec", "active: false");
        assertThatThrownBy(() -> steering.resume("j")).hasMessageContainingAll(cause, "kueue-workload-holder-role");
        assertThat(patchesOf("/jobs/j")).isEmpty();
    }

    @Test
    void aClassThatDoesNotExistIsRefusedBeforeTheJobHasIt() {
        one.cluster.on(
                "PATCH",
                "/j.*",
                call -> ScriptedCluster.ok(one.job).setHeader("Warning", "299 - \"" + JobRules.NO_SUCH_CLASS + "\""));
        assertThatThrownBy(() -> steering.setPriority("j", "hihg"))
                .hasMessageContaining("no WorkloadPriorityClass \"hihg\"");
        assertThat(one.cluster.writes()).isEmpty();
    }

    @Test
    void aMoveNeedsAQueueAndAJobThatWaits() {
        assertThatThrownBy(() -> steering.move("j", "a/b")).hasMessageContaining("is not the name of a LocalQueue");
        assertThatThrownBy(() -> steering.move("j", "mian")).hasMessageContaining("has no LocalQueue \"mian\"");
        assertThat(steering.move("j", "q").text()).contains("already");
        one.admitted();
        assertThatThrownBy(() -> steering.move("j", "main")).hasMessageContaining("has started");
        assertThat(one.cluster.writes()).isEmpty();
    }

    @Test
    void everyPodOfAGroupIsMoved() {
        one.with("pods", groupPod("ns/j", "w", 2, "cpu: 1"))
                .cluster
                .on("GET", "/jobs/j", call -> ScriptedCluster.failure(404, ""));
        one.workload.withObject("/metadata/ownerReferences/0").remove("controller");
        one.cluster
                .list(
                        "/pods",
                        one.job,
                        with(groupPod("ns/k", "w", 2, "cpu: 1"), "/metadata", "uid: k"),
                        groupPod("ns/x", "other", 2, "cpu: 1"))
                .serve("/localqueues/main", localQueue("ns/main", "q"))
                .on("PATCH", "/pods/k.*", call -> ScriptedCluster.ok(one.job));
        one.onPatch(() -> with(one.workload, "/spec", "queueName: main"));
        assertThat(steering.move("pod/j", "main").text()).isEqualTo("pod/j moved to the queue main\n");
        assertThat(one.cluster.writes())
                .extracting(call -> call.line().replaceFirst(".*/", ""))
                .containsExactly("j", "k");
    }

    @Test
    void aRunThatIsQueuedPodByPodIsHeldThroughItsPods() {
        ObjectNode run = with(
                annotate(pipelineRun("ns/r", "a:1"), Keys.TEKTON_ADMISSION, Keys.POD_BY_POD), "/metadata", "uid: run");
        one.with("pods", Manifests.pod("ns/j", "q", "cpu: 1")).onPatch(() -> annotate(one.workload, Hold.KEY, "true"));
        one.cluster.serve("/pipelineruns/r", run).list("/pods", one.job);
        assertThat(steering.hold("r", false).text()).contains("held, but not what it creates from now on");
        assertThat(patchesOf("/pods/j")).hasSize(1);
        assertThatThrownBy(() -> steering.setPriority("r", "high")).hasMessageContaining(Keys.TEKTON_ADMISSION);
    }

    static Stream<Arguments> gracefulEnds() {
        return Stream.of(
                argumentSet(
                        "started run",
                        "pipelineruns",
                        whole(pipelineRun("ns/j", "a:1")),
                        "status: CancelledRunFinally"),
                argumentSet(
                        "waiting run",
                        "pipelineruns",
                        with(whole(pipelineRun("ns/j", "a:1")), "/spec", "status: PipelineRunPending"),
                        "status: Cancelled"),
                argumentSet("workflow", "workflows", workflow("ns/j", "a:1"), "shutdown: Stop"),
                argumentSet(
                        "launched",
                        "taskgroups",
                        ResourceType.TASK_GROUP.named(new Key("ns", "j")),
                        "cancelled: true"));
    }

    @ParameterizedTest
    @MethodSource("gracefulEnds")
    void aKindsOwnWayEndsIt(String plural, ObjectNode job, String order) {
        one.with(plural, job).onPatch(() -> {});
        assertThat(steering.cancel(plural + "/j").text()).contains("has not ended yet");
        assertThat(one.cluster.writes())
                .singleElement()
                .matches(call -> call.body().path("spec").equals(yaml(order)));
    }

    @Test
    void whatHasAnOwnerOrNoEndIsNotCancelled() {
        one.cluster
                .serve("/deployments/d", deployment("ns/d", 1))
                .list("/pods")
                .serve("/pods/p", Manifests.ownedBy(Manifests.pod("ns/p", "q", ""), one.job));
        assertThatThrownBy(() -> steering.cancel("d")).hasMessageContaining("is a service");
        assertThatThrownBy(() -> steering.cancel("p")).hasMessageContaining("belongs to job/j");
        assertThat(one.cluster.writes()).isEmpty();
    }

    @Test
    void anotherUsersLaunchedJobIsFoundByItsIdButNotCancelled() {
        one.with(
                "taskgroups",
                label(ResourceType.TASK_GROUP.named(new Key("ns", "j")), "launcher.sluice.dev/user", "other"));
        one.cluster
                .list("/taskgroups", one.job)
                .on("POST", "reviews", call -> ScriptedCluster.ok(yaml("status: {allowed: false}")));
        assertThatThrownBy(() -> steering.cancel("0123abcd"))
                .hasMessageContainingAll("taskgroup/j is another user's", "launcher-all-users-role");
    }

    @Test
    void aUserWhoMayReadNoJobIsToldTheRole() {
        one.cluster.forbid("GET", "/j");
        assertThatThrownBy(() -> steering.hold("j", false))
                .isInstanceOfSatisfying(
                        ApiException.class, e -> assertThat(Advice.of(e)).contains("kueue-batch-user-role"));
    }
}
