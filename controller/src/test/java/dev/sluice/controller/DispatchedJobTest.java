package dev.sluice.controller;

import static dev.sluice.api.JobManifests.appWrapper;
import static dev.sluice.api.JobManifests.elasticJob;
import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.JobManifests.jaxJob;
import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.mpiJob;
import static dev.sluice.api.JobManifests.paddleJob;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.pyTorchJob;
import static dev.sluice.api.JobManifests.taskRun;
import static dev.sluice.api.JobManifests.taskSpec;
import static dev.sluice.api.JobManifests.tfJob;
import static dev.sluice.api.JobManifests.trainJob;
import static dev.sluice.api.JobManifests.trainingRuntime;
import static dev.sluice.api.JobManifests.xgBoostJob;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What becomes of a job once a worker has it. */
class DispatchedJobTest {
    private final ManagerRig manager = ManagerRig.ofTwo("");
    private final WorkerRig a = manager.worker("a");
    private final WorkerRig b = manager.worker("b");

    @Test
    void aWorkerThatIsBackWithinTheTimeoutKeepsItsJob() {
        String copy =
                Meta.of(manager.submit("j", 4).worker("a").rig.get("jobs", "j")).uid();
        a.cutOff = true;
        assertThat(manager.after(14 * 60).condition("multikueueclusters", "a", Conditions.ACTIVE))
                .isEqualTo("False/ClientConnectionFailed");
        a.cutOff = false;
        assertThat(manager.after(180).runningOn("j")).containsExactly("a");
        assertThat(Meta.of(a.rig.get("jobs", "j")).uid()).isEqualTo(copy);
        assertThat(manager.rig.workload("j").status().evictions()).isEmpty();
    }

    @Test
    void aWorkerThatIsCutOffStopsTheJobBeforeAnotherGetsIt() {
        assertThat(manager.submit("j", 4)
                        .after(10)
                        .condition("multikueueclusters", "a", DispatchKeys.STOPS_WHEN_CUT_OFF))
                .isEqualTo("True/LeaseFollowed");
        a.cutOff = true;
        assertThat(manager.after(14 * 60 + 30).runningOn("j")).isEmpty();
        assertThat(manager.check("j").state()).isEqualTo(CheckState.State.Ready);
        assertThat(manager.after(40).runningOn("j")).containsExactly("b");
        a.cutOff = false;
        assertThat(manager.after(10).runningOn("j")).containsExactly("b");
        assertThat(a.copies()).isEmpty();
    }

    @Test
    void podsThatAreSlowToEndKeepTheJobFromAnotherWorkerForLonger() {
        manager.submit(
                with(job("ns/j", "q", 1, "cpu: 1"), "/spec/template/spec", "terminationGracePeriodSeconds: 300"));
        a.cutOff = true;
        assertThat(manager.after(19 * 60).runningOn("j")).isEmpty();
        assertThat(manager.after(40).runningOn("j")).containsExactly("b");
    }

    @Test
    void anAdministratorMayLetJobsRunOnAndOnlyTheNewerRunThenRemains() {
        manager.rig.edit("multikueueclusters", "a", "/metadata/annotations", DispatchKeys.WHEN_CUT_OFF + ": Continue");
        manager.submit("j", 4).after(10);
        a.cutOff = true;
        assertThat(manager.after(16 * 60).runningOn("j")).containsExactly("a", "b");
        a.cutOff = false;
        assertThat(manager.after(10).runningOn("j"))
                .containsExactly(manager.workerOf("j"))
                .containsExactly("b");
    }

    @Test
    void aRestartedManagerWaitsTheWholeTimeoutAgain() {
        manager.submit("j", 4);
        a.cutOff = true;
        manager.after(600).restart();
        assertThat(manager.after(600).workerOf("j")).isEqualTo("a");
        assertThat(manager.after(310).runningOn("j")).containsExactly("b");
    }

    @Test
    void aWorkerThatIsDeletedIsLostLikeASilentOne() {
        manager.submit("j", 4).after(6).rig.stored.delete(manager.rig.get("multikueueclusters", "a"));
        assertThat(manager.after(600).runningOn("j")).containsExactly("a");
        assertThat(manager.after(310).runningOn("j")).containsExactly("b");
    }

    @ParameterizedTest
    @CsvSource({"'', true", "gcInterval: 0s, false"})
    void theCopiesOfAJobThatWasDeletedMeanwhileGoOnReconnection(String settings, boolean collected) {
        ManagerRig other = ManagerRig.ofTwo(settings).submit("j", 4).submit("seen", 4);
        WorkerRig worker = other.worker("a");
        worker.rig.apply(label(
                Manifests.workload("ns/foreign", "q", 0, podSet("main", 1, "cpu: 1")), DispatchKeys.ORIGIN, "another"));
        worker.cutOff = true;
        other.rig.stored.delete(other.rig.get("jobs", "j"));
        other.after(20).restart();
        worker.cutOff = false;
        other.after(10).rig.stored.delete(other.rig.get("jobs", "seen"));
        assertThat(other.after(1).worker("a").running()).isEqualTo(collected ? List.of() : List.of("j"));
        assertThat(worker.copies()).hasSize(collected ? 1 : 3);
        assertThat(worker.rig.workload("foreign")).isNotNull();
    }

    @Test
    void statusComesBackWholeAndTheCopyStaysForAnHour() {
        manager.submit(jobSet("ns/set"));
        String status =
                "conditions: [{type: Custom, status: 'True', message: '{\"x\": 1}'}, {type: Completed, status: 'True'}], newField: 7";
        a.rig.edit("jobsets", "set", "/status", status);
        assertThat(manager.after(59 * 60).rig.condition("set", Conditions.FINISHED))
                .isEqualTo("True/Succeeded");
        assertThat(a.copies()).containsExactlyInAnyOrder("JobSet", "Workload");
        assertThat(manager.after(70).worker("a").copies()).isEmpty();
        assertThat(manager.rig.get("jobsets", "set").path("status")).isEqualTo(yaml(status));
    }

    @Test
    void noCopyIsDeletedWhileItsStatusCannotBeStored() {
        manager.rig.edit("multikueueclusters", "a", "/metadata/annotations", DispatchKeys.KEEP_FINISHED + ": 0s");
        manager.submit("j", 1).rig.interceptor =
                request -> request.path().endsWith("/jobs/j/status") ? StoredObjects.reply(500, Json.object()) : null;
        a.complete("j");
        assertThat(manager.after(60).worker("a").copies()).contains("Job");
        manager.rig.interceptor = request -> null;
        assertThat(manager.after(60).worker("a").copies()).isEmpty();
        assertThat(manager.rig.get("jobs", "j").at("/status/succeeded").intValue())
                .isOne();
    }

    @Test
    void aJobWhoseStatusIsRefusedStillEndsAndDoesNotRunAgain() {
        manager.submit("j", 1).rig.interceptor = request -> request.path().endsWith("/jobs/j/status")
                ? StoredObjects.reply(403, Json.object().put("message", "forbidden"))
                : null;
        a.complete("j");
        assertThat(manager.after(10).rig.condition("j", Conditions.FINISHED)).isEqualTo("True/Succeeded");
        assertThat(new JobRig(manager.rig).warnings("StatusNotCopied"))
                .singleElement()
                .asString()
                .contains("forbidden");
        assertThat(manager.runningOn("j")).isEmpty();
    }

    @Test
    void aCopyThatIsDeletedAsItEndsHasStillEnded() {
        manager.submit(with(job("ns/j", "q", 1, "cpu: 1"), "/spec", "ttlSecondsAfterFinished: 0"));
        assertThat(a.rig.get("jobs", "j").path("spec").has("ttlSecondsAfterFinished"))
                .isFalse();
        a.complete("j");
        a.rig.stored.delete(a.rig.get("jobs", "j"));
        assertThat(manager.after(5).rig.condition("j", Conditions.FINISHED)).isEqualTo("True/Succeeded");
        assertThat(manager.rig.workload("j").status().evictions()).isEmpty();
    }

    @Test
    void aJobThatIsEvictedOnItsWorkerQueuesForAnyAndKeepsItsCounts() {
        manager.submit("j", 8);
        a.rig.edit("jobs", "j", "/status", "failed: 2");
        JsonNode began = manager.after(5).rig.get("jobs", "j").at("/status/startTime");
        a.rig.apply(
                Kind.WORKLOAD_PRIORITY_CLASS.type().named(key("urgent")).put("value", 100),
                label(job("ns/local", "q", 1, "cpu: 8"), Keys.PRIORITY_CLASS, "urgent"));
        assertThat(manager.after(2).runningOn("j")).containsExactly("b");
        assertThat(a.copies()).isEmpty();
        assertThat(manager.rig.get("jobs", "j").path("status"))
                .isEqualTo(yaml("active: 1, ready: 1, failed: 2, startTime: " + began));
        assertThat(manager.rig
                        .meters
                        .get("multikueue_workloads_evicted")
                        .tags("reason", "Preempted")
                        .counter()
                        .count())
                .isOne();
    }

    @Test
    void aHeldJobKeepsItsQuotaUntilItsCopyHasStopped() {
        manager.submit("j", 4);
        a.rig.interceptor = request -> request.path().endsWith("/jobs/j") && request.body() != null
                ? StoredObjects.reply(500, Json.object())
                : null;
        manager.rig.editWorkload("j", "/spec", "active: false");
        assertThat(manager.after(60).rig.workload("j").reservation()).isPresent();
        assertThat(a.rig.condition("j", Conditions.EVICTED)).isEqualTo("True/DeactivatedDueToEvictedOnManagerCluster");
        a.rig.interceptor = request -> null;
        assertThat(manager.after(45).rig.workload("j").reservation()).isEmpty();
        assertThat(manager.workerOf("j")).isNull();
        assertThat(a.copies()).isEmpty();
        manager.rig.editWorkload("j", "/spec", "active: true");
        assertThat(manager.settle().runningOn("j")).hasSize(1);
    }

    @Test
    void anEditOfItsSizeRestartsItOnce() {
        manager.submit("j", 2).rig.edit("jobs", "j", "/spec", "parallelism: 3, completions: 3");
        assertThat(manager.after(2).runningOn("j")).hasSize(1);
        assertThat(manager.worker(manager.workerOf("j"))
                        .rig
                        .get("jobs", "j")
                        .at("/spec/parallelism")
                        .intValue())
                .isEqualTo(3);
    }

    @Test
    void aNewPriorityReachesEveryCopy() {
        manager.occupy("a", 10).occupy("b", 10);
        List.of(a, b).forEach(worker -> worker.rig.edit("clusterqueues", "q", "/spec", "preemption: {}"));
        manager.submit("j", 4).rig.edit("jobs", "j", "/metadata/labels", Keys.PRIORITY_CLASS + ": urgent");
        String name = manager.settle().rig.workload("j").key().name();
        assertThat(List.of(a, b)).allMatch(worker -> worker.rig.workload(name).priority() == 100);
        a.complete("local");
        manager.settle().rig.editWorkload("j", "/spec", "priority: 7");
        assertThat(manager.settle().worker("a").rig.workload("j").priority()).isEqualTo(7);
    }

    @Test
    void aTimeLimitEndsItOnTheManagerToo() {
        manager.submit(label(job("ns/j", "q", 1, "cpu: 1"), Keys.MAX_EXEC_TIME, "30"));
        a.rig.tick(Duration.ofSeconds(3));
        assertThat(manager.after(29).rig.condition("j", Conditions.EVICTED))
                .isEqualTo("True/DeactivatedDueToMaximumExecutionTimeExceeded");
        assertThat(manager.runningOn("j")).isEmpty();
    }

    @Test
    void aJobRunsOnWhenItsCheckIsTakenOffTheQueue() {
        manager.submit("j", 1).rig.apply(clusterQueue("q", "f cpu=20", ""));
        assertThat(manager.after(5).runningOn("j")).containsExactly("a");
        a.complete("j");
        assertThat(manager.submit("late", 1).rig.condition("j", Conditions.FINISHED))
                .isEqualTo("True/Succeeded");
        assertThat(manager.rig
                        .workload("late")
                        .condition(Conditions.QUOTA_RESERVED)
                        .orElseThrow()
                        .message())
                .contains("has no MultiKueue check");
    }

    @Test
    void waitingJobsOutlastACheckThatIsTakenOffAndPutBack() {
        manager.occupy("a", 10).occupy("b", 10).submit("j", 4).after(3).rig.apply(clusterQueue("q", "f cpu=20", ""));
        assertThat(manager.after(5).rig.workload("j").reservation()).isEmpty();
        assertThat(a.copies()).isEmpty();
        a.complete("local");
        manager.rig.apply(clusterQueue("q", "f cpu=20", "admissionChecksStrategy: {admissionChecks: [{name: mk}]}"));
        assertThat(manager.after(5).runningOn("j")).containsExactly("a");
    }

    @Test
    void aJobThatWaitsReadsSuspendedUntilItRuns() {
        manager.occupy("a", 10).occupy("b", 10).submit("j", 4);
        assertThat(Json.textAt(manager.after(3).rig.get("jobs", "j"), "/status/conditions/0/type"))
                .isEqualTo("Suspended");
        a.complete("local");
        assertThat(manager.after(3).rig.get("jobs", "j").at("/status/conditions"))
                .isEmpty();
    }

    @Test
    void aChoiceOfWorkersCanBeTakenBack() {
        manager.submit(annotate(job("ns/j", "q", 1, "cpu: 1"), DispatchKeys.WORKERS, "region=none"));
        assertThat(manager.after(3).runningOn("j")).isEmpty();
        ObjectNode job = manager.rig.get("jobs", "j");
        job.withObject("/metadata/annotations").remove(DispatchKeys.WORKERS);
        manager.rig.stored.put(job);
        assertThat(manager.after(3).runningOn("j")).hasSize(1);
    }

    static Stream<ObjectNode> kinds() {
        return Stream.of(
                jobSet("ns/j"),
                rayJob("ns/j", "q", "cpu: 1"),
                rayCluster("ns/j", "q", "cpu: 1"),
                pyTorchJob("ns/j"),
                tfJob("ns/j"),
                xgBoostJob("ns/j"),
                paddleJob("ns/j"),
                jaxJob("ns/j"),
                mpiJob("ns/j"),
                appWrapper("ns/j"),
                trainJob("ns/j", 2),
                pipelineRun("ns/j", "x:1"),
                taskRun("ns/j", "taskSpec: " + taskSpec("1")),
                pod("ns/j", "q", "cpu: 1"),
                elasticJob("ns/j", 2));
    }

    @ParameterizedTest
    @MethodSource("kinds")
    void everyKindStartsOnItsWorkerAndLeavesNothingThere(ObjectNode job) {
        manager.rig.apply(
                clusterQueue("q", "f cpu=20 memory=9Gi", "admissionChecksStrategy: {admissionChecks: [{name: mk}]}"));
        a.rig.apply(clusterQueue("q", "f cpu=10 memory=9Gi", ""));
        manager.rigs().forEach(rig -> rig.apply(trainingRuntime("ns/r")));
        JobKind kind = JobKinds.of(job).orElseThrow();
        manager.submit(job).after(2);
        ObjectNode copy = a.rig.get(kind.type().plural(), "j");
        assertThat(kind.isHeld(copy)).isFalse();
        assertThat(copy.findValue("managedBy")).isNull();
        assertThat(a.rig.all("workloads"))
                .singleElement()
                .matches(workload -> Admissions.runs(Json.decode(workload, Workload.class)));
        assertThat(manager.rig.releasedPods()).isEmpty();
        manager.rig.stored.delete(manager.rig.get(kind.type().plural(), "j"));
        assertThat(manager.after(2).worker("a").copies()).isEmpty();
    }

    @Test
    void aGroupsPodsStayGatedAndEndAsTheirCopiesDo() {
        manager.submit(groupPod("ns/p0", "g", 2, "cpu: 1"), groupPod("ns/p1", "g", 2, "cpu: 1"));
        assertThat(a.rig.releasedPods()).containsExactly("p0", "p1");
        assertThat(manager.rig.releasedPods()).isEmpty();
        Stream.of("p0", "p1")
                .forEach(pod -> a.rig.edit(
                        "pods",
                        pod,
                        "/status",
                        "phase: Succeeded, conditions: [{type: PodScheduled, status: 'True'}]"));
        assertThat(manager.settle().rig.condition("g", Conditions.FINISHED)).isEqualTo("True/Succeeded");
    }

    @Test
    void aPodThatItsWorkerStopsRunsAgainAndHasNotFailed() {
        manager.submit(pod("ns/p", "q", "cpu: 1"));
        a.rig.edit("pods", "p", "/status", "phase: Running, conditions: [{type: PodScheduled, status: 'True'}]");
        assertThat(Json.textAt(manager.settle().rig.get("pods", "p"), "/status/phase"))
                .isEqualTo("Running");
        a.rig.edit("clusterqueues", "q", "/spec", "stopPolicy: HoldAndDrain");
        assertThat(manager.after(2).workerOf("p")).isEqualTo("b");
        assertThat(b.rig.releasedPods()).containsExactly("p");
        assertThat(Json.textAt(manager.rig.get("pods", "p"), "/status/phase")).isEqualTo("Pending");
    }

    @Test
    void cancellingARunReachesItsCopy() {
        manager.submit(pipelineRun("ns/run", "x:1"))
                .rig
                .edit("pipelineruns", "run", "/spec", "status: CancelledRunFinally");
        assertThat(Json.textAt(manager.settle().worker("a").rig.get("pipelineruns", "run"), "/spec/status"))
                .isEqualTo("CancelledRunFinally");
        assertThat(Admissions.runs(a.rig.workload("run"))).isTrue();
        a.rig.edit(
                "pipelineruns",
                "run",
                "/status",
                "conditions: [{type: Succeeded, status: 'False', reason: Cancelled}], results: [{name: r, value: v}]");
        assertThat(manager.settle().rig.get("pipelineruns", "run").at("/status/results"))
                .hasSize(1);
        assertThat(manager.rig.condition("run", Conditions.FINISHED)).isEqualTo("True/Failed");
    }

    @Test
    void aRunThatIsCancelledWhileItWaitsEnds() {
        manager.occupy("a", 10)
                .occupy("b", 10)
                .submit(pipelineRun("ns/run", "x:1"))
                .rig
                .edit("pipelineruns", "run", "/spec", "status: Cancelled");
        assertThat(Json.textAt(manager.after(1).rig.get("pipelineruns", "run"), "/status/conditions/0/reason"))
                .isEqualTo("Cancelled");
        assertThat(a.copies()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void onlyASecretThatBelongsToTheTaskTravels(boolean owned) {
        ObjectNode group = label(
                object(ResourceType.TASK_GROUP, "ns/t", "tasks: [{name: main, nodes: 1, run: echo}]"),
                Keys.QUEUE_NAME,
                "q");
        group.withObject("/spec/tasks/0/template")
                .set(
                        "spec",
                        with(
                                podSpec("cpu: 1"),
                                "",
                                "volumes: [{name: own, secret: {secretName: t}}, {name: more, secret: {secretName: other}}]"));
        ObjectNode stored = manager.store(group);
        assertThat(manager.after(2).worker("a").copies()).containsExactly("Workload");
        ObjectNode secret = ResourceType.SECRET.named(key("ns/t")).set("data", yaml("k: dg=="));
        manager.rig.apply(
                owned ? ownedBy(secret, stored) : secret, ownedBy(ResourceType.SECRET.named(key("ns/other")), stored));
        ObjectNode copy = manager.after(2).worker("a").rig.get("taskgroups", "t");
        assertThat(Json.textAt(copy, "/spec/tasks/0/run")).isEqualTo("echo");
        assertThat(a.rig.all("secrets"))
                .hasSize(owned ? 1 : 0)
                .allSatisfy(sent -> assertThat(sent.path("data")).isEqualTo(secret.path("data")));
        assertThat(copy.findValuesAsString("secretName"))
                .containsExactly(owned ? Key.of(a.rig.all("secrets").get(0)).name() : "t", "other");
    }
}
