package dev.sluice.controller;

import static dev.sluice.api.JobManifests.elasticJob;
import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.Manifests.activeCheck;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.TopologyManifests.gangOfJobs;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

/** Ordinary edits of jobs and of what they depend on. None may free quota that is in use, or cost healthy work. */
class EditedJobsTest {
    private static final String CHECKED = "admissionChecksStrategy: {admissionChecks: [{name: c}]}";

    private Rig rig = Rig.withQueue("", "f cpu=4", "");
    private JobRig jobs = new JobRig(rig);

    private void given(String configuration, String groups, String spec) {
        rig = Rig.withQueue(configuration, groups, spec);
        jobs = new JobRig(rig);
    }

    private void policy(String stopPolicy) {
        rig.edit("clusterqueues", "q", "/spec", "stopPolicy: " + stopPolicy);
    }

    private static ObjectNode partial(int pods) {
        return annotate(job("ns/j", "q", pods, "cpu: 1"), Keys.MIN_PARALLELISM, "2");
    }

    @Test
    void aJobThatIsCutWhileEvictedIsChargedForWhatIsLeft() {
        rig.apply(job("ns/j", "q", 4, "cpu: 1")).edit("jobs", "j", "/status", "succeeded: 2");
        policy("HoldAndDrain");
        rig.edit("jobs", "j", "/spec", "parallelism: 2");
        policy("None");
        assertThat(jobs.charged()).isEqualTo("2");
    }

    @Test
    void withdrawingTheMinimumDoesNotWidenAPartlyAdmittedJob() {
        ObjectNode edited = rig.apply(partial(10)).get("jobs", "j");
        edited.withObject("/metadata/annotations").remove(Keys.MIN_PARALLELISM);
        rig.stored.put(with(edited, "/spec", "suspend: true, parallelism: 10"));
        assertThat(rig.settle().runs("j")).isFalse();
        assertThat(rig.condition("j", "QuotaReserved")).isEqualTo("False/ExceedsMaxQuota");
    }

    @Test
    void aPartlyAdmittedJobThatIsWidenedIsCutAgain() {
        rig.apply(partial(10)).edit("jobs", "j", "/spec", "parallelism: 9");
        assertThat(rig.get("jobs", "j").at("/spec/parallelism").intValue()).isEqualTo(4);
    }

    @Test
    void aPartlyAdmittedJobGivesQuotaBackAsItRunsOutOfWork() {
        given("", "f cpu=3", "");
        rig.apply(partial(6)).edit("jobs", "j", "/status", "succeeded: 3");
        assertThat(jobs.charged()).isEqualTo("3");
        rig.edit("jobs", "j", "/status", "succeeded: 5");
        assertThat(jobs.charged()).isEqualTo("1");
    }

    @ParameterizedTest
    @CsvSource({"false, 4, 0-2, 4", "true, 4, 0-2, 4", "true, 2, 0, 2"})
    void aJobWithAMinimumReturnsForTheWorkThatIsLeftAndLosesNoIndex(
            boolean completionsFollow, int quota, String done, int parallelism) {
        rig.apply(with(
                        annotate(partial(4), Keys.COMPLETIONS_EQUAL_PARALLELISM, String.valueOf(completionsFollow)),
                        "/spec",
                        "completionMode: Indexed"))
                .edit("jobs", "j", "/status", "completedIndexes: '" + done + "'");
        policy("HoldAndDrain");
        rig.edit("clusterqueues", "q", "/spec/resourceGroups/0/flavors/0/resources/0", "nominalQuota: " + quota);

        policy("None");

        assertThat(rig.runs("j")).isTrue();
        assertThat(rig.get("jobs", "j").at("/spec/parallelism").intValue()).isEqualTo(parallelism);
        assertThat(rig.get("jobs", "j").at("/spec/completions").intValue()).isEqualTo(4);
        assertThat(jobs.charged()).isEqualTo(quota == 4 ? "1" : "2");
    }

    @Test
    void anEvictionTakesBackOnlyWhatTheAdmissionAdded() {
        rig.apply(flavor("f", "nodeLabels: {pool: f, zone: a}, tolerations: [{key: f, operator: Exists}]"));
        policy("Hold");
        rig.apply(with(
                        job("ns/j", "q", 1, "cpu: 1"),
                        "/spec/template/spec",
                        "nodeSelector: {zone: a}, schedulingGates: [{name: example.com/approval}]"))
                .edit("jobs", "j", "/spec/template/metadata/annotations", "example.com/data: new");
        jobs.remove("jobs", "j", "/spec/template/spec", "schedulingGates");
        ObjectNode edited = (ObjectNode) rig.get("jobs", "j").at("/spec/template");
        policy("None");
        assertThat(rig.get("jobs", "j").at("/spec/template/spec/tolerations")).hasSize(1);
        rig.edit("jobs", "j", "/spec/template/metadata/labels", "later: edit")
                .apply(flavor("f", "nodeLabels: {other: label}"));
        policy("HoldAndDrain");
        assertThat(rig.get("jobs", "j").at("/spec/template"))
                .isEqualTo(with(edited, "/metadata/labels", "later: edit"));
    }

    @Test
    void anEditDoesNotRestartTheTimeLimit() {
        rig.apply(label(job("ns/j", "q", 3, "cpu: 1"), Keys.MAX_EXEC_TIME, "50"))
                .after(Duration.ofSeconds(20));
        rig.edit("jobs", "j", "/spec", "parallelism: 2").after(Duration.ofSeconds(15));
        rig.stored.delete(rig.get("workloads", rig.workload("j").key().name()));
        rig.settle().restart();
        assertThat(rig.after(Duration.ofSeconds(13)).runs("j")).isTrue();
        assertThat(rig.after(Duration.ofSeconds(3)).runs("j")).isFalse();
    }

    @Test
    void anEditedFlavorDoesNotFailTheNextPodOfARunningJob() {
        rig.apply(elasticJob("ns/j", 1)).edit("resourceflavors", "f", "/spec", "nodeLabels: {pool: other}");
        ObjectNode pod = jobs.podOfJob("j", "p");
        pod.withObject("/metadata").remove("ownerReferences");
        rig.seat(pod, rig.get("jobs", "j"));
        assertThat(jobs.podsAfter(9)).containsExactly("p");
        assertThat(Json.textMap(rig.get("pods", "p").at("/spec/nodeSelector"))).isEqualTo(Map.of("pool", "f"));
    }

    @Test
    void aCorrectedStatefulSetLosesItsOldLargePodAndStartsTheNext() {
        ObjectNode set = rig.store(
                with(statefulSet("ns/s", 1), "/spec/template/spec/containers/0/resources/requests", "cpu: 20"));
        Consumer<String> createPod =
                cpu -> rig.seat(annotate(pod("ns/s-0", "", "cpu: " + cpu), Keys.SUSPENDING_PARENT, "statefulset"), set);
        createPod.accept("20");
        rig.settle().edit("statefulsets", "s", "/spec/template/spec/containers/0/resources/requests", "cpu: 2");
        assertThat(rig.all("pods")).isEmpty();
        createPod.accept("2");
        assertThat(rig.settle().releasedPods()).containsExactly("s-0");
    }

    private static ObjectNode runtimeClass(String fields) {
        return with(ResourceType.RUNTIME_CLASS.named(Key.of("sandboxed")), "", fields);
    }

    private static ObjectNode sandboxed() {
        return with(job("ns/j", "q", 1, "cpu: 1"), "/spec/template/spec", "runtimeClassName: sandboxed");
    }

    @Test
    void aRuntimeClassChoosesTheFlavor() {
        given("", "f cpu=4; g cpu=4", "");
        rig.apply(
                flavor("g", "nodeLabels: {pool: g}, nodeTaints: [{key: g, effect: NoSchedule}]"),
                runtimeClass("scheduling: {nodeSelector: {pool: g}, tolerations: [{key: g, operator: Exists}]}"),
                sandboxed());
        assertThat(rig.workload("j").reservation().orElseThrow().flavorNames()).containsExactly("g");
    }

    @Test
    void overheadThatRisesWhileACheckRunsIsCharged() {
        given("", "f cpu=8", CHECKED);
        rig.apply(activeCheck("c", "example.com/c"), runtimeClass("overhead: {podFixed: {cpu: 1}}"), sandboxed());
        assertThat(jobs.charged()).isEqualTo("2");
        rig.apply(runtimeClass("overhead: {podFixed: {cpu: 3}}"))
                .editWorkload("j", "/status/admissionChecks/0", "state: Ready");
        assertThat(rig.runs("j")).isTrue();
        assertThat(jobs.charged()).isEqualTo("4");
    }

    @Test
    void aClassValueReachesItsJobsOnceAndAPrioritySetByHandStandsUntilTheNext() {
        ObjectNode source = Kind.WORKLOAD_PRIORITY_CLASS.type().named(Key.of("p"));
        rig.apply(source.put("value", 1), label(job("ns/j", "q", 9, "cpu: 1"), Keys.PRIORITY_CLASS, "p"));
        assertThat(rig.editWorkload("j", "/spec", "priority: 7").workload("j").priority())
                .isEqualTo(7);
        rig.store(source.put("value", 50));
        rig.restart();
        assertThat(rig.settle().workload("j").priority()).isEqualTo(50);
        assertThat(rig.editWorkload("j", "/spec", "priority: 8").workload("j").priority())
                .isEqualTo(8);
    }

    private static ObjectNode member(String name) {
        return groupPod("ns/" + name, "g", 3, "cpu: 1");
    }

    @Test
    void aWaitingGroupThatLosesAPodWaitsUntilItIsWhole() {
        policy("Hold");
        rig.apply(member("a"), member("b"), member("c"));
        Instant place = rig.workload("g").submittedAt();
        jobs.delete("pods", "c");
        policy("None");
        assertThat(List.of(jobs.podsAfter(9).toString(), jobs.charged())).containsExactly("[]", "0");
        assertThat(rig.apply(member("d")).releasedPods()).containsExactly("a", "b", "d");
        assertThat(rig.workload("g").submittedAt()).isEqualTo(place);
    }

    private Instant evictAGroupWithOneSuccess() {
        rig.apply(member("a"), member("b"), member("c")).edit("pods", "a", "/status", "phase: Succeeded");
        Instant place = rig.workload("g").submittedAt();
        jobs.delete("pods", "a");
        policy("HoldAndDrain");
        policy("None");
        assertThat(rig.all("pods")).isEmpty();
        return place;
    }

    @Test
    void anEvictedGroupKeepsItsPlaceAndItsSuccesses() {
        Instant place = evictAGroupWithOneSuccess();
        rig.restart();
        assertThat(rig.after(Duration.ofMinutes(59)).apply(member("d")).releasedPods())
                .isEmpty();
        assertThat(rig.apply(member("e")).releasedPods()).containsExactly("d", "e");
        assertThat(rig.workload("g").submittedAt()).isEqualTo(place);
        assertThat(rig.workload("g").metadata().ownerReferences())
                .map(Meta.Owner::kind)
                .containsOnly("Pod");
    }

    @Test
    void anEvictedGroupIsForgottenAfterAnHourOrWhenAnotherTakesItsName() {
        evictAGroupWithOneSuccess();
        assertThat(rig.after(Duration.ofHours(1)).all("workloads")).isEmpty();
        evictAGroupWithOneSuccess();
        assertThat(rig.apply(groupPod("ns/other", "g", 1, "cpu: 2")).releasedPods())
                .containsExactly("other");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
    completionMode: Indexed | ready: 2, active: 2, failedIndexes: '1'                           | true
    completionMode: Indexed | ready: 1, active: 2, failedIndexes: '1'                           | false
    completions: null       | ready: 1, active: 1, succeeded: 1, failed: 1                      | true
    completions: 9          | ready: 2, active: 3                                               | false
    completions: 3          | ready: 0, conditions: [{type: SuccessCriteriaMet, status: 'True'}] | true
    """)
    void aJobIsReadyWhenThePodsThatAreDueAre(String spec, String status, boolean ready) {
        given("waitForPodsReady: {timeout: 1m}", "f cpu=4", "");
        ObjectNode job = with(job("ns/j", "q", 3, "cpu: 1"), "/spec", spec);
        job.withObject("/spec").removeNulls();
        rig.apply(job).edit("jobs", "j", "/status", status);
        assertThat(rig.workload("j").is("PodsReady")).isEqualTo(ready);
    }

    @Test
    void aStepOfAJobSetIsWaitedForOnlyOnceItIsDue() {
        given("waitForPodsReady: {timeout: 1m}", "f cpu=4", "");
        rig.apply(with(jobSet("ns/j"), "/spec/replicatedJobs/1", "dependsOn: [{name: driver, status: Complete}]"))
                .edit("jobsets", "j", "/status", "replicatedJobsStatus: [{name: driver, ready: 1}]");
        assertThat(rig.after(Duration.ofHours(1)).condition("j", "PodsReady")).isEqualTo("True/Started");
        rig.edit("jobsets", "j", "/status", "replicatedJobsStatus: [{name: driver, succeeded: 1}]");
        assertThat(rig.condition("j", "PodsReady")).isEqualTo("False/WaitForRecovery");
    }

    @Test
    void anIndexThatFailsForGoodInAJobSetsChildIsNotWaitedFor() {
        given("waitForPodsReady: {timeout: 1m, recoveryTimeout: 1m}", "f cpu=4", "");
        rig.apply(gangOfJobs("ns/j", 1, 3, ""));
        rig.apply(label(
                        ownedBy(
                                with(
                                        job("ns/child", "", 3, "cpu: 1"),
                                        "/spec",
                                        "completionMode: Indexed, suspend: false"),
                                rig.get("jobsets", "j")),
                        "jobset.sigs.k8s.io/replicatedjob-name",
                        "main"))
                .edit("jobs", "child", "/status", "ready: 2");
        assertThat(rig.condition("j", "PodsReady")).isEqualTo("False/WaitForStart");
        rig.edit("jobs", "child", "/status", "failedIndexes: '1'");
        assertThat(rig.after(Duration.ofHours(1)).condition("j", "PodsReady")).isEqualTo("True/Started");
        rig.edit("jobs", "child", "/status", "ready: 1");
        assertThat(rig.condition("j", "PodsReady")).isEqualTo("False/WaitForRecovery");
    }

    @Test
    void podsThatAnElasticJobHasNoQuotaForAreNotWaitedFor() {
        given("waitForPodsReady: {timeout: 1m, recoveryTimeout: 1m}", "f cpu=1", "");
        rig.apply(elasticJob("ns/j", 1)).seat(pod("ns/p", "", "cpu: 1"), rig.get("jobs", "j"));
        rig.settle()
                .edit("pods", "p", "/status", "conditions: [{type: Ready, status: 'True'}]")
                .edit("jobs", "j", "/status", "ready: 1")
                .edit("jobs", "j", "/spec", "parallelism: 5");
        assertThat(rig.after(Duration.ofMinutes(2))
                        .after(Duration.ofMinutes(2))
                        .all("workloads")
                        .toString())
                .doesNotContain("Evicted");
    }
}
