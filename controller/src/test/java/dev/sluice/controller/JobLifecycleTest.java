package dev.sluice.controller;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

class JobLifecycleTest {
    private static final String COMPLETE = "conditions: [{type: Complete, status: 'True'}]";

    private final Rig rig = Rig.withQueue("", "f cpu=2", "preemption: {withinClusterQueue: LowerPriority}");

    private static ObjectNode urgent() {
        return Kind.WORKLOAD_PRIORITY_CLASS.type().named(Key.of("urgent")).put("value", 100);
    }

    private List<String> eventsOf(String name) {
        return rig.flushed().stored.events.stream()
                .filter(event -> Json.textAt(event, "/involvedObject/name").startsWith(name))
                .map(event -> Json.text(event, "reason") + ": " + Json.text(event, "message"))
                .toList();
    }

    @ParameterizedTest
    @ValueSource(strings = {"jobs", "pods"})
    void aJobThatFitsCostsThreeWrites(String plural) {
        rig.flushed().sent.clear();
        rig.apply(plural.equals("jobs") ? job("ns/j", "q", 2, "cpu: 1") : pod("ns/j", "q", "cpu: 1"));
        String workload = Kind.WORKLOAD.type().path(rig.workload("j").key());
        assertThat(rig.sent)
                .map(Request::toString)
                .containsExactly(
                        "POST " + Kind.WORKLOAD.type().collection("ns"),
                        "PUT " + workload + "/status",
                        "PATCH " + StoredObjects.pathOf(rig.get(plural, "j")));
        assertThat(eventsOf(""))
                .map(event -> event.substring(0, event.indexOf(':')))
                .containsExactlyInAnyOrder("CreatedWorkload", "QuotaReserved", "Admitted", "Started");
    }

    @Test
    void jobsKeepTheirOrderWhenTheirWorkloadsAppearInReverse() {
        List.of("first", "second", "third").forEach(name -> rig.store(job("ns/" + name, "q", 2, "cpu: 1")));
        rig.deliverAll();
        var creations = new ArrayList<>(rig.inFlight);
        Collections.reverse(creations);
        for (Rig.Call creation : creations) {
            rig.answer(creation);
            rig.deliverAll();
        }
        assertThat(Stream.of("first", "second", "third").map(rig.settle()::runs))
                .containsExactly(true, false, false);
    }

    @Test
    void endedJobsAreNotQueuedAgainAfterARestart() {
        rig.apply(job("ns/good", "q", 1, "cpu: 1"), job("ns/bad", "q", 1, "cpu: 1"))
                .edit("jobs", "good", "/status", COMPLETE)
                .edit("jobs", "bad", "/status", COMPLETE.replace("Complete", "Failed"));
        assertThat(Stream.of("good", "bad").map(name -> rig.condition(name, "Finished")))
                .containsExactly("True/Succeeded", "True/Failed");
        rig.stored.delete(rig.get("workloads", rig.workload("bad").key().name()));
        rig.flushed().sent.clear();
        rig.restart();
        assertThat(rig.flushed().sent).isEmpty();
        assertThat(rig.apply(job("ns/next", "q", 2, "cpu: 1")).runs("next")).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"1", "9"})
    void aPodThatIsDeletedBeforeItEndsGoes(String cpu) {
        rig.apply(pod("ns/p", "q", "cpu: " + cpu)).stored.delete(rig.get("pods", "p"));
        assertThat(rig.settle().all("pods")).isEmpty();
        assertThat(rig.all("workloads")).isEmpty();
    }

    @Test
    void aJobDeletedWhileSluiceWasDownFreesItsQuota() {
        rig.apply(job("ns/j", "q", 2, "cpu: 1"), job("ns/next", "q", 2, "cpu: 1"))
                .stored
                .delete(rig.get("jobs", "j"));
        rig.restart();
        assertThat(rig.settle().runs("next")).isTrue();
    }

    @Test
    void aWorkloadSeenBeforeItsJobIsKept() {
        rig.apply(job("ns/j", "q", 2, "cpu: 1"));
        ObjectNode job = rig.stored.byPath.remove(StoredObjects.pathOf(rig.get("jobs", "j")));
        rig.restart();
        rig.stored.byPath.put(StoredObjects.pathOf(job), job);
        assertThat(rig.settle().condition("j", "Admitted")).isEqualTo("True/Admitted");
    }

    @Test
    void anEvictedJobKeepsItsQuotaUntilItsPodsAreGone() {
        rig.apply(urgent(), job("ns/low", "q", 2, "cpu: 1"))
                .edit("jobs", "low", "/status", "active: 2")
                .apply(label(job("ns/high", "q", 2, "cpu: 1"), Keys.PRIORITY_CLASS, "urgent"));
        assertThat(List.of(rig.runs("low"), rig.runs("high"))).containsExactly(false, false);
        assertThat(rig.condition("high", "QuotaReserved")).isEqualTo("False/WaitingForPreemptedWorkloads");

        assertThat(rig.edit("jobs", "low", "/status", "active: 0").runs("high")).isTrue();
        assertThat(Stream.of("Evicted", "Preempted", "Requeued", "Admitted").map(type -> rig.condition("low", type)))
                .containsExactly("True/Preempted", "True/InClusterQueue", "True/Preempted", "False/NoReservation");
        assertThat(rig.get("jobs", "low").at("/spec/template/spec").has("nodeSelector"))
                .isFalse();

        assertThat(rig.edit("jobs", "high", "/status", COMPLETE).runs("low")).isTrue();
        assertThat(rig.workload("low").condition("Evicted").orElseThrow().message())
                .startsWith("Previously: Preempted to accommodate a workload (UID: uid-")
                .endsWith("preemptee path: /q");
    }

    @Test
    void aVictimPodThatHangsInTerminationBlocksNobody() {
        rig.apply(urgent(), with(pod("ns/hangs", "q", "cpu: 2"), "/metadata", "finalizers: [example.com/never]"))
                .apply(label(job("ns/high", "q", 2, "cpu: 1"), Keys.PRIORITY_CLASS, "urgent"));
        assertThat(Meta.of(rig.get("pods", "hangs")).deleting()).isTrue();
        assertThat(rig.runs("high")).isTrue();
        assertThat(rig.condition("hangs", "Requeued")).isEqualTo("False/Preempted");
    }

    @Test
    void aVictimJobThatNeverStopsIsNamedAndPassedOver() {
        rig.apply(urgent(), job("ns/other", "q", 1, "cpu: 1"))
                .after(Duration.ofSeconds(1))
                .apply(job("ns/stuck", "q", 1, "cpu: 1"));
        List.of("other", "stuck")
                .forEach(name -> new JobRig(rig.edit("jobs", name, "/status", "active: 1")).start(name, name + "-0"));
        assertThat(rig.apply(label(job("ns/high", "q", 1, "cpu: 1"), Keys.PRIORITY_CLASS, "urgent"))
                        .after(Duration.ofSeconds(58))
                        .runs("other"))
                .isTrue();

        assertThat(rig.after(Duration.ofSeconds(2)).runs("other")).isFalse();
        assertThat(rig.workload("high").condition("QuotaReserved").orElseThrow().message())
                .contains("still holding quota: " + rig.workload("stuck").key());
        rig.stored.delete(rig.get("pods", "other-0"));
        assertThat(rig.edit("jobs", "other", "/status", "active: 0").runs("high"))
                .isTrue();
    }

    @Test
    void aResizedJobIsStoppedAndQueuedAtItsNewSize() {
        rig.apply(job("ns/j", "q", 2, "cpu: 1")).edit("jobs", "j", "/spec", "parallelism: 3, completions: 3");
        assertThat(rig.runs("j")).isFalse();
        assertThat(rig.condition("j", "QuotaReserved")).isEqualTo("False/ExceedsMaxQuota");
        assertThat(rig.edit("jobs", "j", "/spec", "parallelism: 1").runs("j")).isTrue();
    }

    @Test
    void deletingAWorkloadRestoresItsJobAndDeletesItsPod() {
        rig.apply(job("ns/j", "q", 1, "cpu: 1"), pod("ns/p", "q", "cpu: 1"));
        rig.all("workloads").forEach(rig.stored::delete);
        assertThat(rig.settle().all("pods")).isEmpty();
        assertThat(rig.workload("j").spec().podSets().get(0).podSpec().has("nodeSelector"))
                .isFalse();
    }

    @Test
    void aChildRunsOnlyWhileItsOwnerIsAdmitted() {
        rig.apply(
                with(rayJob("ns/small", "q", "cpu: 500m"), "/spec", "submissionMode: HTTPMode"),
                rayJob("ns/large", "q", "cpu: 9"));
        rig.apply(
                ownedBy(rayCluster("ns/real", "q", "cpu: 500m"), rig.get("rayjobs", "small")),
                ownedBy(rayCluster("ns/stowaway", "q", "cpu: 9"), rig.get("rayjobs", "large")));
        assertThat(rig.all("workloads")).hasSize(2);
        assertThat(Stream.of("real", "stowaway")
                        .map(name ->
                                rig.get("rayclusters", name).at("/spec/suspend").booleanValue(false)))
                .containsExactly(false, true);
    }

    @Test
    void aJobWaitsForItsPriorityClassAndDelaysNobody() {
        rig.apply(
                label(job("ns/early", "q", 1, "cpu: 1"), Keys.PRIORITY_CLASS, "urgent"),
                job("ns/late", "q", 1, "cpu: 1"));
        assertThat(rig.runs("late")).isTrue();
        assertThat(eventsOf("early")).containsExactly("ErrWorkloadCompose: WorkloadPriorityClass urgent doesn't exist");
        assertThat(rig.apply(urgent()).workload("early").priority()).isEqualTo(100);
    }

    @Test
    void priorityFallsBackToThePodsClassAndThenTheLowestDefault() {
        rig.apply(
                ResourceType.PRIORITY_CLASS.named(Key.of("named")).put("value", 7),
                ResourceType.PRIORITY_CLASS.named(Key.of("a")).put("value", 3).put("globalDefault", true),
                ResourceType.PRIORITY_CLASS.named(Key.of("b")).put("value", 2).put("globalDefault", true));
        rig.apply(
                with(job("ns/named", "q", 1, ""), "/spec/template/spec", "priorityClassName: named"),
                job("ns/plain", "q", 1, ""));
        assertThat(Stream.of("named", "plain").map(name -> rig.workload(name).priority()))
                .containsExactly(7, 2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"POST", "PUT"})
    void aJobWhoseWritesAreRefusedStopsNoOther(String method) {
        rig.interceptor = request -> request.method().equals(method)
                        && !request.path().endsWith("events")
                        && request.body().toString().contains("job-cursed")
                ? StoredObjects.reply(403, yaml("message: denied by policy"))
                : null;
        assertThat(rig.apply(job("ns/cursed", "q", 2, "cpu: 1"), job("ns/next", "q", 2, "cpu: 1"))
                        .runs("next"))
                .isTrue();

        rig.interceptor = request -> null;
        assertThat(rig.edit("jobs", "next", "/status", COMPLETE)
                        .after(Duration.ofMinutes(1))
                        .runs("cursed"))
                .isTrue();
    }

    @Test
    void aGatedJobIsNotTriedUntilItsGateIsLifted() {
        rig.apply(annotate(job("ns/j", "q", 1, "cpu: 1"), Keys.ADMISSION_GATED_BY, "example.com/budget"));
        assertThat(rig.condition("j", "QuotaReserved")).isEqualTo("False/AdmissionGated");
        ObjectNode job = rig.get("jobs", "j");
        job.withObject("/metadata/annotations").remove(Keys.ADMISSION_GATED_BY);
        rig.stored.put(job);
        assertThat(rig.settle().runs("j")).isTrue();
    }

    @Test
    void aNewLimitRangeChangesWhatWaitingJobsAskFor() {
        rig.apply(
                        job("ns/full", "q", 2, "cpu: 1"),
                        with(job("ns/j", "q", 1, "cpu: 1"), "/spec/template/spec", "initContainers: [{name: bare}]"))
                .apply(object(
                        ResourceType.LIMIT_RANGE,
                        "ns/defaults",
                        "limits: [{type: Container, defaultRequest: {cpu: 2}}]"));
        assertThat(rig.workload("j").status().resourceRequests().get(0).resources())
                .containsEntry("cpu", Quantity.parse("2"));
    }
}
