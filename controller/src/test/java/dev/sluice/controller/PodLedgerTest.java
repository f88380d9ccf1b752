package dev.sluice.controller;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.api.TopologyManifests.gangOfJobs;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.internal.InstallationKeys;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.controller.internal.ledger.QuotaEnforcement;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Reply;
import java.time.Duration;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

/** Pods that no webhook has stopped, against their job's quota. */
class PodLedgerTest {
    private static final String REQUESTS = "/spec/containers/0/resources/requests";
    private static final String COMPLETE = "conditions: [{type: Complete, status: 'True'}]";

    private Rig rig = Rig.withQueue(
                    "",
                    "f cpu=4 memory=4Gi x.io/gpu=1; g cpu=9 memory=0 x.io/gpu=0",
                    "preemption: {withinClusterQueue: LowerPriority}")
            .apply(flavor("g", "nodeLabels: {pool: g}, nodeTaints: [{key: g, effect: NoSchedule}]"));
    private JobRig jobs = new JobRig(rig);

    private void runTwoPods() {
        rig.apply(job("ns/j", "q", 2, "cpu: 1")).edit("jobs", "j", "/status", "active: 2");
        jobs.start("j", "a", "b");
    }

    private void assertNoAlarm(String... pods) {
        assertThat(jobs.podsAfter(200)).containsExactly(pods);
        assertThat(rig.sent).noneMatch(request -> request.path().contains("/pods/"));
        assertThat(jobs.warnings("PodBeyondQuota")).isEmpty();
    }

    @Test
    void theNewestPodBeyondTheCountIsStoppedWithinFiveSecondsAndItsOwnerMayNotMakeItAgainAtOnce() {
        runTwoPods();
        jobs.start("j", "a0");
        assertThat(jobs.podsAfter(1)).containsExactly("a", "a0", "b");
        assertThat(jobs.podsAfter(2)).containsExactly("a", "b");
        assertThat(jobs.warnings("PodBeyondQuota"))
                .singleElement()
                .asString()
                .contains("Pod a0 was stopped", "more pods");
        assertThat(jobs.counted("surplus", "stopped")).isEqualTo(1);
        assertThat(refusalOf(jobs.podOfJob("j", "again")))
                .singleElement()
                .asString()
                .contains("exceeded quota", "Job j");
        jobs.delete("pods", "b");
        assertThat(refusalOf(jobs.podOfJob("j", "again"))).isEmpty();
    }

    /** A third pod lives for so long, and the next comes after a break. Returns the first that is stopped, or -1. */
    private int firstStoppedOfRecurringPods(int lifeMillis, int breakMillis) {
        runTwoPods();
        for (int i = 0; i < 30; i++) {
            rig.stored.put(jobs.podOfJob("j", "extra" + i));
            for (int lived = 0; lived <= lifeMillis; lived += 100) {
                rig.after(Duration.ofMillis(lived == 0 ? 0 : 100));
            }
            if (rig.get("pods", "extra" + i) == null) {
                return i;
            }
            jobs.delete("pods", "extra" + i);
            rig.after(Duration.ofMillis(breakMillis));
        }
        return -1;
    }

    @ParameterizedTest
    @CsvSource({"1900, 100, 2", "900, 500, 4", "1900, 1000, -1", "100, 500, -1"})
    void anExcessThatKeepsComingBackAddsUpToFourSeconds(int lifeMillis, int breakMillis, int stopped) {
        assertThat(firstStoppedOfRecurringPods(lifeMillis, breakMillis)).isEqualTo(stopped);
        assertThat(jobs.podsAfter(9)).containsExactly("a", "b");
    }

    private List<String> refusalOf(ObjectNode pod) {
        var findings = new Findings();
        rig.loop().features().stream()
                .filter(QuotaEnforcement.class::isInstance)
                .forEach(feature -> feature.prepare(JobKinds.POD, "ns", pod, null, findings));
        return findings.errors();
    }

    @Test
    void grandchildrenCountAgainstTheTopmostJob() {
        rig.apply(gangOfJobs("ns/set", 1, 2, ""));
        ObjectNode real = jobs.childOf("set", "real");
        ObjectNode forged = jobs.childOf("set", "forged");
        jobs.add(
                JobRig.podOf(real, "/spec/template", "a"),
                JobRig.podOf(real, "/spec/template", "b"),
                JobRig.podOf(forged, "/spec/template", "c"));
        assertThat(jobs.podsAfter(3)).containsExactly("a", "b");
    }

    @Test
    void aPodThatIsSeenBeforeItsOwnerIsCountedOnceThatArrives() {
        rig.apply(gangOfJobs("ns/set", 1, 1, ""));
        ObjectNode child = jobs.childOf("set", "child");
        Deque<StoredObjects.Change> late = rig.undelivered.remove("jobs");
        jobs.add(JobRig.podOf(child, "/spec/template", "a"), JobRig.podOf(child, "/spec/template", "b"));
        assertThat(jobs.podsAfter(9)).hasSize(2);
        rig.undelivered.put("jobs", late);
        assertThat(jobs.podsAfter(5)).containsExactly("a");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aPodThatLeavesItsJobStillCountsAndGivesWayToTheOneThatReplacesIt(boolean losesItsMarks) {
        runTwoPods();
        jobs.remove(
                "pods",
                "a",
                "/metadata",
                losesItsMarks
                        ? new String[] {"ownerReferences", "labels", "annotations"}
                        : new String[] {"ownerReferences"});
        assertThat(jobs.podsAfter(60)).containsExactly("a", "b");
        assertThat(jobs.start("j", "c").podsAfter(3)).containsExactly("b", "c");
    }

    @Test
    void anAdoptedPodCountsFromItsAdoption() {
        runTwoPods();
        jobs.add(with(pod("ns/bare", "", "cpu: 1"), "/spec", "nodeSelector: {pool: f}"));
        assertThat(jobs.podsAfter(9)).contains("bare");
        assertThat(jobs.add(ownedBy(rig.get("pods", "bare"), rig.get("jobs", "j")))
                        .podsAfter(3))
                .containsExactly("a", "b");
    }

    @Test
    void aPodGivenToAJobThatHasNoWorkloadYetMovesOnceThatHasOne() {
        runTwoPods();
        rig.interceptor = request -> request.method().equals("POST") ? Reply.none("lost") : null;
        rig.apply(job("ns/late", "q", 1, "cpu: 99"));
        ObjectNode pod = rig.get("pods", "a");
        pod.withObject("/metadata").remove("ownerReferences");
        assertThat(jobs.add(ownedBy(pod, rig.get("jobs", "late"))).podsAfter(3)).containsExactly("a", "b");

        rig.interceptor = request -> null;
        assertThat(jobs.podsAfter(20)).containsExactly("b");
    }

    @ParameterizedTest
    @ValueSource(strings = {"waits", "has ended", "names no Workload"})
    void aPodUnderAJobWithNoQuotaIsStopped(String how) {
        rig.apply(job("ns/j", "q", 1, how.equals("waits") ? "cpu: 99" : "cpu: 1"));
        ObjectNode pod = jobs.podOfJob("j", "p");
        if (!how.equals("waits")) {
            rig.edit("jobs", "j", "/status", COMPLETE);
        }
        jobs.add(
                how.equals("names no Workload") ? annotate(pod("ns/p", "", "cpu: 1"), Keys.WORKLOAD, "invented") : pod);
        assertThat(jobs.podsAfter(3)).isEmpty();
        assertThat(jobs.counted("no_quota", "stopped")).isEqualTo(1);
    }

    @ParameterizedTest
    @CsvSource({"true, 1", "false, 0"})
    void aPodThatNoAdmissionReachedRunsOnOnlyUnderAWorkloadOfKueues(boolean kueues, int left) {
        rig.apply(job("ns/j", "q", 1, "cpu: 1"));
        if (kueues) {
            jobs.remove("workloads", rig.workload("j").key().name(), "/metadata/annotations", Keys.SUBMITTED_AT);
        }
        ObjectNode pod = jobs.podOfJob("j", "launcher");
        pod.withObject("/metadata").remove(List.of("labels", "annotations"));
        pod.withObject("/spec").remove("nodeSelector");

        assertThat(jobs.add(pod).podsAfter(3)).hasSize(left);
    }

    @Test
    void aPodOnAnotherFlavorIsStoppedThoughTheSumsHold() {
        rig.apply(job("ns/j", "q", 2, "cpu: 1"));
        jobs.add(jobs.podOfJob("j", "a"), with(jobs.podOfJob("j", "b"), "/spec/nodeSelector", "pool: g"));
        assertThat(jobs.podsAfter(3)).containsExactly("a");
        assertThat(jobs.counted("wrong_flavor", "stopped")).isEqualTo(1);
    }

    @Test
    void aResizedPodIsStoppedAndItsSiblingsRunOn() {
        runTwoPods();
        rig.edit("pods", "a", REQUESTS, "cpu: 6");
        assertThat(jobs.podsAfter(3)).containsExactly("b");
        assertThat(rig.runs("j")).isTrue();
    }

    private void startWithSidecars(String requests) {
        rig.apply(job("ns/j", "q", 2, "cpu: 1")).edit("jobs", "j", "/status", "active: 2");
        for (String name : List.of("a", "b")) {
            ObjectNode pod = jobs.podOfJob("j", name);
            pod.withArray("/spec/containers").add(yaml("name: proxy, resources: {requests: {" + requests + "}}"));
            jobs.add(pod);
        }
    }

    @Test
    void injectedSidecarsAreChargedWhereTheQueueHasRoom() {
        startWithSidecars("cpu: 100m, memory: 1Gi, ephemeral-storage: 1Gi");
        assertThat(jobs.podsAfter(5)).containsExactly("a", "b");
        assertThat(rig.workload("j")
                        .reservation()
                        .orElseThrow()
                        .podSetAssignments()
                        .get(0)
                        .resourceUsage())
                .hasToString("{cpu=2200m, memory=2Gi}");
        assertThat(jobs.charged()).isEqualTo("2200m");
        rig.sent.clear();
        rig.restart();
        assertThat(jobs.podsAfter(60)).containsExactly("a", "b");
        assertThat(rig.sent).isEmpty();
    }

    @Test
    void withNoRoomForItsSidecarsAJobQueuesAgainAtItsTrueSize() {
        rig.apply(job("ns/other", "q", 2, "cpu: 1"));
        startWithSidecars("cpu: 100m");
        jobs.podsAfter(3);
        assertThat(rig.condition("j", "Evicted")).isEqualTo("True/PodsExceedQuota");
        jobs.delete("pods", "a", "b");
        rig.edit("jobs", "j", "/status", "active: 0");
        assertThat(rig.condition("j", "QuotaReserved")).isEqualTo("False/WaitingForQuota");
        rig.edit("jobs", "other", "/status", COMPLETE);
        assertThat(jobs.charged()).isEqualTo("2200m");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aLargerPodThatCannotBeChargedGetsNoneOfAnEvictionsGrace(boolean evictedFirst) {
        rig.apply(job("ns/j", "q", 2, "cpu: 1")).edit("jobs", "j", "/status", "active: 2");
        jobs.start("j", "a");
        if (evictedFirst) {
            rig.edit("clusterqueues", "q", "/spec", "stopPolicy: HoldAndDrain");
        }
        jobs.add(with(jobs.podOfJob("j", "large"), REQUESTS, "cpu: 4"));
        assertThat(jobs.podsAfter(5)).containsExactly("a");
        assertThat(jobs.podsAfter(200)).containsExactly("a");
    }

    @Test
    void aPodThatAnEditedJobLeavesBehindHoldsItUpForHalfAMinute() {
        runTwoPods();
        rig.edit("jobs", "j", "/spec", "parallelism: 3, completions: 3").edit("jobs", "j", "/status", "active: 0");
        assertThat(jobs.podsAfter(28)).containsExactly("a", "b");
        assertThat(jobs.podsAfter(4)).isEmpty();
        assertThat(jobs.charged()).isEqualTo("3");
    }

    @Test
    void quotaForSidecarsIsTakenBeforeItIsStored() {
        startWithSidecars("cpu: 1");
        rig.interceptor =
                request -> request.method().equals("PUT") && request.path().contains("job-j-")
                        ? StoredObjects.reply(500, Json.object())
                        : null;
        jobs.podsAfter(3);
        assertThat(rig.apply(job("ns/next", "q", 1, "cpu: 1")).runs("next")).isFalse();
        rig.interceptor = request -> null;
        jobs.podsAfter(9);
        assertThat(jobs.charged()).isEqualTo("4");
        assertThat(rig.loop().checkBooks()).isZero();
    }

    @ParameterizedTest
    @CsvSource({"1, True/Admitted, 4", "3, False/NoReservation, 3"})
    void aChildThatIsMadeAgainTakesItsQuotaBackOrItsJobQueuesAgain(int othersCpu, String admitted, String charged) {
        rig.apply(gangOfJobs("ns/set", 3, 1, ""));
        rig.edit("jobsets", "set", "/status", "replicatedJobsStatus: [{name: main, succeeded: 2}]")
                .apply(job("ns/other", "q", 1, "cpu: " + othersCpu));
        ObjectNode child = jobs.childOf("set", "child");
        rig.edit("jobsets", "set", "/status", "replicatedJobsStatus: [{name: main, succeeded: 0}]");
        jobs.add(JobRig.podOf(child, "/spec/template", "a"), JobRig.podOf(child, "/spec/template", "b"));
        if (admitted.startsWith("True")) {
            assertNoAlarm("a", "b");
        } else {
            assertThat(rig.condition("set", "Evicted")).isEqualTo("True/PodsExceedQuota");
            jobs.delete("pods", "a", "b");
        }
        assertThat(List.of(rig.condition("set", "Admitted"), jobs.charged())).containsExactly(admitted, charged);
    }

    @Test
    void anEndedJobKeepsItsQuotaUntilItsLeftoverPodsAreStopped() {
        runTwoPods();
        rig.apply(job("ns/next", "q", 4, "cpu: 1")).edit("jobs", "j", "/status", COMPLETE);
        assertThat(jobs.podsAfter(9)).hasSize(2);
        assertThat(rig.runs("next")).isFalse();
        assertThat(jobs.podsAfter(2)).isEmpty();
        assertThat(rig.runs("next")).isTrue();
    }

    private ObjectNode clusterOfTheRayJob() {
        return ResourceType.RAY_CLUSTER
                .named(key("ns/c"))
                .set("spec", rig.get("rayjobs", "r").at("/spec/rayClusterSpec"));
    }

    private void endARayJobThatKeepsItsCluster() {
        rig.apply(
                with(rayJob("ns/r", "q", "cpu: 1"), "/spec", "submissionMode: HTTPMode, ttlSecondsAfterFinished: 600"));
        ObjectNode cluster = clusterOfTheRayJob();
        jobs.add(JobRig.podOf(
                rig.stored.put(ownedBy(cluster, rig.get("rayjobs", "r"))), "/spec/headGroupSpec/template", "head"));
        rig.edit("rayjobs", "r", "/status", "jobDeploymentStatus: Complete, jobStatus: SUCCEEDED");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void leftoversGetNoTimeOnceTheirQuotaHasBeenTakenAway(boolean deleted) {
        endARayJobThatKeepsItsCluster();
        String workload = rig.workload("r").key().name();
        if (deleted) {
            jobs.delete("workloads", workload);
        } else {
            rig.edit("workloads", workload, "/spec", "active: false");
        }
        assertThat(jobs.podsAfter(3)).isEmpty();
    }

    @Test
    void theClusterOfARayJobKeepsItsQuotaForItsTimeToLive() {
        endARayJobThatKeepsItsCluster();
        assertThat(jobs.podsAfter(600)).containsExactly("head");
        assertThat(jobs.charged()).isEqualTo("2");
        jobs.delete("pods", "head");
        assertThat(rig.condition("r", "Finished")).isEqualTo("True/Succeeded");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void podsThatAreOrphanedKeepTheirQuotaUntilTheyEnd(boolean restarts) {
        runTwoPods();
        rig.apply(job("ns/next", "q", 4, "cpu: 1"));
        String workload = rig.workload("j").key().name();
        rig.stored.delete(with(rig.get("jobs", "j"), "/metadata", "finalizers: [orphan]"));
        jobs.remove("workloads", workload, "/metadata", "ownerReferences");
        Stream.of("a", "b").forEach(pod -> jobs.remove("pods", pod, "/metadata", "ownerReferences"));
        jobs.remove("jobs", "j", "/metadata", "finalizers");
        if (restarts) {
            rig.restart();
        }
        assertNoAlarm("a", "b");
        assertThat(rig.runs("next")).isFalse();
        Stream.of("a", "b").forEach(pod -> rig.edit("pods", pod, "/status", "phase: Succeeded"));
        assertThat(rig.runs("next")).isTrue();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void anOrphanedChildRunsOnWhicheverLosesItsOwnerFirst(boolean childFirst) {
        rig.apply(
                with(rayJob("ns/r", "q", "cpu: 1"), "/spec", "submissionMode: HTTPMode"),
                job("ns/next", "q", 4, "cpu: 1"));
        ObjectNode cluster = label(clusterOfTheRayJob(), Keys.QUEUE_NAME, "q");
        jobs.add(JobRig.podOf(
                rig.stored.put(ownedBy(cluster, rig.get("rayjobs", "r"))), "/spec/headGroupSpec/template", "head"));
        String workload = rig.workload("r").key().name();
        rig.stored.delete(with(rig.get("rayjobs", "r"), "/metadata", "finalizers: [orphan]"));
        for (boolean child : List.of(childFirst, !childFirst)) {
            jobs.remove(child ? "rayclusters" : "workloads", child ? "c" : workload, "/metadata", "ownerReferences");
            jobs.podsAfter(3);
        }
        jobs.remove("rayjobs", "r", "/metadata", "finalizers");
        assertNoAlarm("head");
        rig.restart();
        assertNoAlarm("head");
        assertThat(List.of(
                        rig.runs("next"),
                        rig.get("rayclusters", "c").at("/spec/suspend").asBoolean(false)))
                .containsOnly(false);
        jobs.delete("pods", "head");
        jobs.podsAfter(15);
        assertThat(List.of(
                        rig.runs("next"),
                        rig.get("rayclusters", "c").at("/spec/suspend").asBoolean(false)))
                .containsOnly(true);
    }

    @Test
    void anOrphanedChildIsStoppedAsSoonAsItsOwnersQuotaGoes() {
        rig.apply(gangOfJobs("ns/set", 1, 1, ""));
        ObjectNode child = rig.stored.put(
                label(with(jobs.childOf("set", "child"), "/spec", "suspend: false"), Keys.QUEUE_NAME, "absent"));
        jobs.add(JobRig.podOf(child, "/spec/template", "a")).remove("jobs", "child", "/metadata", "ownerReferences");
        assertNoAlarm("a");
        assertThat(rig.get("jobs", "child").at("/spec/suspend").booleanValue()).isFalse();
        rig.edit("workloads", rig.workload("set").key().name(), "/spec", "active: false");
        assertThat(rig.get("jobs", "child").at("/spec/suspend").booleanValue()).isTrue();
    }

    @Test
    void aSeatedPodStillCountsWhenItsOwnerLeavesTheJob() {
        rig.apply(annotate(
                with(rayJob("ns/r", "q", "cpu: 1"), "/spec", "submissionMode: HTTPMode"), Keys.ELASTIC, "true"));
        ObjectNode cluster = rig.stored.put(ownedBy(clusterOfTheRayJob(), rig.get("rayjobs", "r")));
        ObjectNode head =
                label(JobRig.podOf(cluster, "/spec/headGroupSpec/template", "head"), "ray.io/node-type", "head");
        Pods.seat(
                head,
                new Ownership.Ancestor(
                        JobKinds.of(rig.get("rayjobs", "r")).orElseThrow(), Meta.of(rig.get("rayjobs", "r"))),
                new JobKind.Seat("", "head"));
        jobs.add(head).remove("rayclusters", "c", "/metadata", "ownerReferences");
        assertThat(jobs.podsAfter(10)).containsExactly("head");
        rig.edit("workloads", rig.workload("r").key().name(), "/spec", "active: false");
        assertThat(jobs.podsAfter(3)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"statefulset-s-0a1b2, 28", "leaderworkerset-l-0-0a1b2, 1"})
    void onlyANamesakeGetsTimeToFindQuotaForThePodsThatItAdopts(String former, int seconds) {
        rig.apply(JobManifests.statefulSet("ns/s", 99));
        ObjectNode pod = JobRig.podOf(rig.get("statefulsets", "s"), "/spec/template", "s-0");
        label(annotate(annotate(pod, Keys.RUNS_UNDER, former), Keys.WORKLOAD, former), Keys.MANAGED, "true");

        assertThat(jobs.add(pod).podsAfter(seconds)).containsExactly("s-0");
        assertThat(jobs.podsAfter(3)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"1, true", "99, false"})
    void aChildThatLeavesALiveServiceTakesItsPodsToItsOwnQuota(int replicas, boolean runsOn) {
        rig.apply(JobManifests.statefulSet("ns/former", 1));
        rig.seat(
                JobRig.podOf(rig.get("statefulsets", "former"), "/spec/template", "s-0"),
                rig.get("statefulsets", "former"));
        rig.apply(JobManifests.statefulSet("ns/s", replicas));
        assertThat(rig.releasedPods()).containsExactly("s-0");
        ObjectNode pod = rig.get("pods", "s-0");
        pod.withObject("/metadata").remove("ownerReferences");
        rig.stored.put(ownedBy(pod, rig.get("statefulsets", "s")));

        assertThat(jobs.podsAfter(5)).hasSize(runsOn ? 1 : 0);
        assertThat(rig.all("pods"))
                .allMatch(left -> Meta.of(left)
                        .annotation(Keys.RUNS_UNDER)
                        .equals(rig.workload("s").key().name()));
    }

    @Test
    void aPodIsLetGoThoughItsWorkloadWasOrphanedBeforeItsDeletionWasSeen() {
        rig.apply(pod("ns/p", "q", "cpu: 1"));
        String workload = rig.workload("p").key().name();
        assertThat(Meta.of(rig.get("pods", "p")).finalizers()).containsExactly(Keys.MANAGED);
        rig.stored.delete(rig.get("pods", "p"));
        Deque<StoredObjects.Change> late = rig.undelivered.remove("pods");
        jobs.remove("workloads", workload, "/metadata", "ownerReferences");
        rig.undelivered.put("pods", late);
        rig.settle();
        assertThat(rig.all("pods")).isEmpty();
    }

    @Test
    void aWorkloadThatLosesItsOwnerStillHoldsItsJobsQuota() {
        runTwoPods();
        rig.apply(job("ns/next", "q", 4, "cpu: 1"));
        jobs.remove("workloads", rig.workload("j").key().name(), "/metadata", "ownerReferences");
        assertNoAlarm("a", "b");
        assertThat(List.of(rig.runs("j"), rig.runs("next"))).containsExactly(true, false);
    }

    @Test
    void aQueueThatOnlyReportsStopsNothingAndTellsOnce() {
        rig.edit("clusterqueues", "q", "/metadata/labels", QuotaKeys.ENFORCEMENT + ": Report");
        runTwoPods();
        assertThat(jobs.start("j", "c").podsAfter(60)).containsExactly("a", "b", "c");
        assertThat(jobs.counted("surplus", "reported")).isEqualTo(1);
        assertThat(rig.sent).noneMatch(request -> request.path().contains("/pods/"));
        jobs.remove("clusterqueues", "q", "/metadata/labels", QuotaKeys.ENFORCEMENT);
        assertThat(jobs.podsAfter(1)).containsExactly("a", "b");
    }

    @ParameterizedTest
    @ValueSource(strings = {"larger", "astray"})
    void aQueueThatOnlyReportsGivesAnEvictedJobTheUsualTimeToStop(String fault) {
        rig.edit("clusterqueues", "q", "/metadata/labels", QuotaKeys.ENFORCEMENT + ": Report")
                .edit("resourceflavors", "f", "/spec", "nodeLabels: {pool: f}");
        rig.apply(job("ns/j", "q", 1, "cpu: 1")).edit("jobs", "j", "/status", "active: 1");
        ObjectNode pod = jobs.podOfJob("j", "a");
        jobs.add(fault.equals("larger") ? with(pod, REQUESTS, "cpu: 2") : with(pod, "/spec/nodeSelector", "pool: g"));
        rig.edit("clusterqueues", "q", "/spec", "stopPolicy: HoldAndDrain");
        rig.edit("jobs", "j", "/status", "active: 0");
        assertThat(jobs.podsAfter(20)).containsExactly("a");
        assertThat(rig.workload("j").reservation()).isPresent();
        assertThat(jobs.podsAfter(20)).containsExactly("a");
        assertThat(rig.workload("j").reservation()).isEmpty();
    }

    @Test
    void aQueueThatOnlyReportsDoesNotWaitForLeftoversForEver() {
        rig.edit("clusterqueues", "q", "/metadata/labels", QuotaKeys.ENFORCEMENT + ": Report");
        runTwoPods();
        rig.edit("jobs", "j", "/status", COMPLETE);
        assertThat(jobs.podsAfter(11)).containsExactly("a", "b");
        assertThat(rig.condition("j", "Finished")).isEqualTo("True/Succeeded");
    }

    @Test
    void aTerminatingPodAndItsReplacementAreNoExcess() {
        runTwoPods();
        rig.stored.delete(with(rig.get("pods", "a"), "/metadata", "finalizers: [example.com/slow]"));
        jobs.start("j", "c");
        assertNoAlarm("b", "c");
    }

    @Test
    void aPodThatItsControllerTakesBackAtOnceIsNoExcess() {
        runTwoPods();
        jobs.start("j", "c").podsAfter(1);
        jobs.delete("pods", "c");
        assertNoAlarm("a", "b");
    }

    @Test
    void thePodsOfARestartedChildAreNoExcessWhileTheyWaitToBeCollected() {
        rig.apply(gangOfJobs("ns/set", 1, 1, ""));
        jobs.add(JobRig.podOf(jobs.childOf("set", "child"), "/spec/template", "old"));
        jobs.delete("jobs", "child");
        jobs.add(JobRig.podOf(jobs.childOf("set", "child"), "/spec/template", "new"));
        assertNoAlarm("new", "old");
    }

    @Test
    void aJobThatIsSlowToStopKeepsItsQuotaAndItsPodsForFiveMinutes() {
        runTwoPods();
        rig.apply(workload("ns/urgent", "q", 9, podSet("main", 4, "cpu: 1")));
        assertThat(rig.runs("j")).isFalse();
        assertNoAlarm("a", "b");
        assertThat(rig.workload("urgent").is("Admitted")).isFalse();
        assertThat(jobs.podsAfter(105)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"evicted", "edited"})
    void aJobWhoseOperatorIgnoresItLosesItsPodsAndThenItsQuota(String how) {
        runTwoPods();
        if (how.equals("edited")) {
            rig.edit("jobs", "j", "/spec", "parallelism: 5, completions: 5");
        } else {
            rig.edit("clusterqueues", "q", "/spec", "stopPolicy: HoldAndDrain");
        }
        assertThat(jobs.podsAfter(295)).containsExactly("a", "b");
        assertThat(jobs.podsAfter(20)).isEmpty();
        assertThat(jobs.charged()).isEqualTo("2");
        jobs.podsAfter(30);
        assertThat(jobs.charged()).isEqualTo("0");
    }

    private void runAJobSetThatReports(int active) {
        rig.apply(gangOfJobs("ns/set", 1, 2, ""))
                .edit("jobsets", "set", "/status", "replicatedJobsStatus: [{name: main, active: " + active + "}]");
        ObjectNode child = rig.stored.put(label(
                with(jobs.childOf("set", "child"), "/spec", "suspend: false"),
                "jobset.sigs.k8s.io/replicatedjob-name",
                "main"));
        jobs.add(JobRig.podOf(child, "/spec/template", "a"));
    }

    @Test
    void theChildrenOfADeactivatedJobSetAreSuspendedBeforeTheirPodsAreDeleted() {
        runAJobSetThatReports(0);
        rig.edit("workloads", rig.workload("set").key().name(), "/spec", "active: false");
        assertThat(jobs.podsAfter(1)).containsExactly("a");
        assertThat(rig.get("jobs", "child").at("/spec/suspend").booleanValue()).isTrue();
    }

    /** An operator that is stopped just after a start has not yet reported any pod. */
    @ParameterizedTest
    @ValueSource(ints = {1, 0})
    void theChildrenOfAJobSetWhoseOperatorIsStuckAreSuspendedAndTheirPodsLeftToThem(int active) {
        runAJobSetThatReports(active);
        rig.apply(workload("ns/urgent", "q", 9, podSet("main", 4, "cpu: 1")));
        jobs.podsAfter(2);
        assertThat(rig.get("jobs", "child").at("/spec/suspend").booleanValue()).isFalse();
        assertThat(jobs.podsAfter(2)).containsExactly("a");
        assertThat(rig.get("jobs", "child").at("/spec/suspend").booleanValue()).isTrue();
        jobs.delete("pods", "a");
        jobs.podsAfter(31);
        assertThat(rig.workload("urgent").is("Admitted")).isTrue();
    }

    @Test
    void podsThatAStoppedJobLeavesBehindHoldItsQuotaAndAreThenStopped() {
        runTwoPods();
        rig.apply(workload("ns/urgent", "q", 9, podSet("main", 4, "cpu: 1"))).edit("jobs", "j", "/status", "active: 0");
        assertThat(jobs.podsAfter(29)).hasSize(2);
        assertThat(rig.workload("urgent").is("Admitted")).isFalse();
        assertThat(jobs.podsAfter(2)).isEmpty();
        assertThat(rig.workload("urgent").is("Admitted")).isTrue();
    }

    @Test
    void aWatchThatIsBehindCostsNoHealthyPod() {
        runTwoPods();
        rig.stored.put(with(rig.get("pods", "a"), "/status", "phase: Succeeded"));
        Deque<StoredObjects.Change> stalled = rig.undelivered.remove("pods");
        rig.edit("jobs", "j", "/status", "active: 1, succeeded: 1");
        for (int second = 0; second < 60; second++) {
            rig.tick(Duration.ofSeconds(1));
            rig.pass();
            List.copyOf(rig.inFlight).forEach(rig::answer);
            Optional.ofNullable(rig.undelivered.remove("pods")).ifPresent(stalled::addAll);
            rig.deliverAll();
        }
        assertThat(rig.sent)
                .as("it did suspect the pod")
                .anyMatch(request -> request.path().endsWith("/pods/b"));
        rig.undelivered.put("pods", stalled);
        assertThat(jobs.podsAfter(60)).containsExactly("b");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void anEditedFlavorMakesNoRunningPodStray(boolean restarts) {
        runTwoPods();
        rig.edit("resourceflavors", "f", "/spec", "nodeLabels: {pool: renamed}");
        if (restarts) {
            rig.restart();
        }
        jobs.delete("pods", "a");
        jobs.start("j", "c");
        assertNoAlarm("b", "c");
    }

    @Test
    void aQueueThatComesToCoverMoreStopsNobody() {
        rig = Rig.withQueue("resources: {quotaCheckStrategy: IgnoreUndeclared}", "f cpu=4", "");
        jobs = new JobRig(rig);
        rig.apply(job("ns/j", "q", 1, "cpu: 1, memory: 1Gi"));
        jobs.start("j", "a");
        rig.apply(clusterQueue("q", "f cpu=4 memory=0 pods=0", ""));
        rig.restart();
        assertNoAlarm("a");
        assertThat(rig.runs("j")).isTrue();
    }

    @Test
    void onePodSetMayUseWhatAnotherLeavesFree() {
        rig.apply(rayCluster("ns/c", "q", "cpu: 1"));
        ObjectNode cluster = rig.get("rayclusters", "c");
        jobs.add(
                JobRig.podOf(cluster, "/spec/workerGroupSpecs/0/template", "a"),
                JobRig.podOf(cluster, "/spec/workerGroupSpecs/0/template", "b"));
        assertNoAlarm("a", "b");
        assertThat(jobs.add(JobRig.podOf(cluster, "/spec/headGroupSpec/template", "head"))
                        .podsAfter(3))
                .containsExactly("a", "head");
    }

    @Test
    void podsOfJobsThatAreNotQueuedAreLeftAlone() {
        runTwoPods();
        ObjectNode copy = ResourceType.JOB
                .named(key("ns/copy"))
                .set("spec", rig.get("jobs", "j").get("spec"));
        ObjectNode elsewhere = with(rayJob("ns/guest", "q", "cpu: 1"), "/spec", "clusterSelector: {a: b}");
        elsewhere.withObject("/spec").remove("rayClusterSpec");
        ObjectNode submitter = rig.stored.put(ownedBy(job("ns/submitter", "", 1, "cpu: 1"), rig.store(elsewhere)));
        jobs.add(
                JobRig.podOf(rig.stored.put(copy), "/spec/template", "c"),
                JobRig.podOf(submitter, "/spec/template", "d"),
                ownedBy(pod("ns/executor", "", "cpu: 9"), rig.get("pods", "a")));
        assertNoAlarm("a", "b", "c", "d", "executor");
    }

    @Test
    void aJobWhosePodsAreRefusedSaysWhyAndHoldsNoQuotaForLong() {
        rig.interceptor = request -> request.path().endsWith("dryRun=All")
                        && request.body().toString().contains("hostNetwork")
                ? StoredObjects.reply(403, yaml("message: violates PodSecurity"))
                : null;
        rig.apply(
                with(job("ns/j", "q", 4, "cpu: 1"), "/spec/template/spec", "hostNetwork: true"),
                job("ns/next", "q", 2, "cpu: 1"),
                job("ns/twin", "q", 2, "cpu: 1"));
        jobs.podsAfter(12);
        assertThat(rig.workload("j").condition("QuotaReserved").orElseThrow().message())
                .contains("refuses the pods", "violates PodSecurity");
        assertThat(jobs.warnings("PodsRefused")).hasSize(1);
        jobs.podsAfter(120);
        assertThat(Stream.of("j", "next", "twin").map(rig::runs)).containsExactly(false, true, true);
        assertThat(rig.dryRuns).as("one for each template").hasSize(2);
    }

    @Test
    void manyTemplatesInOneQueueAreEachAskedAboutOnceAtFiveASecond() {
        for (int i = 0; i < 40; i++) {
            rig.apply(with(job("ns/j" + i, "q", 1, "cpu: 1m"), "/spec/template/spec", "hostname: h" + i));
        }
        jobs.podsAfter(12);
        assertThat(rig.dryRuns).hasSizeBetween(1, 11);
        jobs.podsAfter(120);
        assertThat(rig.dryRuns).hasSize(40).doesNotHaveDuplicates();
    }

    @Test
    void aSecondPodSetIsReachedWhenItsTurnComesAfterTheFirstAnswerHasExpired() {
        for (int i = 0; i < 120; i++) {
            ObjectNode cluster = rayCluster("ns/c" + i, "q", "cpu: 1m");
            with(cluster, "/spec/headGroupSpec/template/spec", "hostname: head" + i);
            with(cluster, "/spec/workerGroupSpecs/0/template/spec", "hostname: worker" + i);
            rig.apply(cluster);
        }
        jobs.podsAfter(300);
        assertThat(rig.dryRuns).hasSize(240).doesNotHaveDuplicates();
    }

    @Test
    void aPodThatSluicesRemovalReleasedRunsOn() {
        rig.apply(job("ns/j", "q", 99, "cpu: 1"));
        jobs.add(with(
                jobs.podOfJob("j", "a"),
                "/status",
                "conditions: [{type: " + InstallationKeys.RELEASED_BY_REMOVAL + ", status: 'True'}]"));
        assertNoAlarm("a");
    }
}
