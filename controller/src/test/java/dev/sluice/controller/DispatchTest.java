package dev.sluice.controller;

import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.controller.internal.pods.Admissions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

/** Which worker gets a job. */
class DispatchTest {
    private static final String BEST_FIT = "dispatcherName: " + DispatchSettings.BEST_FIT;

    private static ObjectNode urgent(int cpus) {
        return label(job("ns/urgent", "q", 1, "cpu: " + cpus), Keys.PRIORITY_CLASS, "urgent");
    }

    private static List<String> evicting(ManagerRig manager) {
        return manager.workers.values().stream()
                .filter(worker -> worker.rig.workload("local") != null
                        && worker.rig.workload("local").is(Conditions.EVICTED))
                .map(worker -> worker.name)
                .toList();
    }

    @Test
    void bothWorkersGetTheWorkloadAndOnlyTheOneWithRoomGetsTheJob() {
        ManagerRig manager = ManagerRig.ofTwo("").occupy("a", 10).submit("j", 4);
        assertThat(manager.workerOf("j")).isEqualTo("b");
        assertThat(manager.nominated("j")).isEmpty();
        assertThat(manager.runningOn("j")).containsExactly("b");
        assertThat(manager.worker("a").received)
                .filteredOn(request -> request.method().equals("POST"))
                .map(request -> Json.text(request.body(), "kind"))
                .containsExactly("Lease", "Workload");
        assertThat(manager.worker("a").copies()).isEmpty();
        ObjectNode copy = manager.worker("b").rig.get("jobs", "j");
        assertThat(copy.at("/spec/template/spec/nodeSelector")).isEqualTo(yaml("pool: f"));
        assertThat(copy.path("spec").has("managedBy")).isFalse();
        assertThat(manager.rig.get("jobs", "j").at("/status/active").intValue()).isOne();
        assertThat(manager.rig.meters.get("multikueue_workloads_dispatched").counters())
                .hasSize(2);
        assertThat(manager.rig
                        .meters
                        .get("multikueue_workloads_admitted")
                        .tags("cluster", "b", "cluster_queue", "q")
                        .counter()
                        .count())
                .isOne();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", BEST_FIT})
    void aJobThatFitsNoWorkerLetsOneThatDoesPassAndKeepsItsPlace(String settings) {
        ManagerRig manager = ManagerRig.ofTwo(settings)
                .submit("seven", 7)
                .submit("other", 7)
                .after(2)
                .submit("six", 6)
                .submit("twin", 6)
                .submit("three", 3)
                .after(10);
        assertThat(manager.runningOn("three")).hasSize(1);
        assertThat(manager.rig.pending("q"))
                .map(name -> name.name().replaceAll("job-|-.*", ""))
                .containsExactly("six", "twin");
        manager.worker(manager.workerOf("seven")).complete("seven");
        assertThat(manager.after(3).runningOn("six")).hasSize(1);
    }

    @Test
    void underStrictFifoNothingPasses() {
        ManagerRig manager = ManagerRig.ofTwo("");
        manager.rig.edit("clusterqueues", "q", "/spec", "queueingStrategy: StrictFIFO");
        assertThat(manager.submit("big", 19).submit("small", 3).after(20).runningOn("small"))
                .isEmpty();
    }

    @Test
    void oneThatHasGivenWayDoesNotEvictWhatPassedIt() {
        ManagerRig manager = ManagerRig.ofTwo("");
        manager.rig.edit("clusterqueues", "q", "/spec", ManagerRig.PREEMPTS);
        manager.submit(urgent(19)).submit("small", 3).after(120);
        assertThat(manager.runningOn("small")).hasSize(1);
        assertThat(manager.rig.workload("small").status().evictions()).isEmpty();
    }

    @Test
    void twoThatFitNowhereSwapSeldom() {
        ManagerRig manager =
                ManagerRig.ofTwo("").submit("first", 19).submit("second", 15).after(10);
        int writes = manager.rig.sent.size();
        manager.after(120);
        assertThat(manager.rig.sent.subList(writes, manager.rig.sent.size()))
                .filteredOn(request -> request.path().contains("/workloads/"))
                .hasSizeLessThan(60);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", BEST_FIT})
    void anUrgentJobEvictsOnOneWorkerOnly(String settings) {
        ManagerRig manager = ManagerRig.ofTwo(settings)
                .occupy("a", 10)
                .occupy("b", 10)
                .submit(urgent(10))
                .after(5);
        assertThat(evicting(manager)).hasSize(1).isEqualTo(manager.runningOn("urgent"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"", BEST_FIT})
    void aWorkerThatIsSlowToSayThatItHasRoomStillSparesTheOthersJobs(String settings) {
        ManagerRig manager = ManagerRig.ofTwo(settings).occupy("a", 10);
        WorkerRig slow = manager.workers.remove("b");
        manager.submit(urgent(10)).after(1);
        slow.rig.tick(Duration.ofSeconds(1));
        manager.workers.put("b", slow);
        assertThat(manager.after(3).runningOn("urgent")).containsExactly("b");
        assertThat(evicting(manager)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"'', 2", "'" + BEST_FIT + "', 1"})
    void aSecondGateOpensAfterFiveMinutesButNeverUnderBestFit(String settings, int gates) {
        ManagerRig manager = ManagerRig.ofTwo(settings).occupy("a", 10).occupy("b", 10);
        // The victims never stop.
        manager.workers
                .values()
                .forEach(worker -> worker.rig.interceptor = request ->
                        request.path().endsWith("/jobs/local") && request.body() != null
                                ? StoredObjects.reply(500, Json.object())
                                : null);
        manager.submit(urgent(10)).after(200).restart();
        assertThat(evicting(manager.after(90))).hasSize(1);
        assertThat(evicting(manager.after(30))).hasSize(gates);
    }

    @Test
    void theIncrementalDispatcherAddsThreeEveryFiveMinutes() {
        var manager = new ManagerRig("dispatcherName: " + DispatchSettings.INCREMENTAL, 7, 20);
        List.of("a", "b", "c", "d", "e", "f").forEach(name -> manager.occupy(name, 10));
        assertThat(manager.submit("j", 4).after(295).nominated("j")).containsExactly("a", "b", "c");
        assertThat(manager.after(10).nominated("j")).hasSize(6);
        assertThat(manager.after(290).workerOf("j")).isNull();
        assertThat(manager.after(15).runningOn("j")).containsExactly("g");
    }

    @Test
    void aRoundWhoseNominationIsNotStoredIsStillDue() {
        var manager = new ManagerRig("dispatcherName: " + DispatchSettings.INCREMENTAL, 7, 20);
        List.of("a", "b", "c", "d", "e", "f").forEach(name -> manager.occupy(name, 10));
        manager.submit("j", 4).after(295);
        manager.rig.interceptor =
                request -> request.method().equals("GET") ? null : StoredObjects.reply(500, Json.object());
        assertThat(manager.after(7).nominated("j")).hasSize(3);
        manager.rig.interceptor = request -> null;
        assertThat(manager.after(30).nominated("j")).hasSize(6);
    }

    @Test
    void anotherDispatchersNominationsAreFollowed() {
        ManagerRig manager = ManagerRig.ofTwo("dispatcherName: example.com/mine")
                .submit("j", 4)
                .after(15);
        assertThat(manager.nominated("j")).isEmpty();
        manager.rig.editWorkload("j", "/status", "nominatedClusterNames: [b]");
        assertThat(manager.settle().runningOn("j")).containsExactly("b");
    }

    @Test
    void bestFitCopiesOnlyToTheWorkerThatWouldStartItNow() {
        ManagerRig manager = ManagerRig.ofTwo(BEST_FIT).occupy("a", 10).submit("j", 4);
        assertThat(manager.runningOn("j")).containsExactly("b");
        assertThat(manager.worker("a").received)
                .noneMatch(request -> request.path().contains("/workloads"));
    }

    @Test
    void bestFitWaitsWhereTheStartIsEarliestAndMovesWhenAnotherFreesUp() {
        ManagerRig manager = ManagerRig.ofTwo(BEST_FIT);
        manager.worker("a").rig.apply(annotate(job("ns/local", "q", 1, "cpu: 10"), Keys.EXPECTED_RUNTIME, "2h"));
        manager.worker("b").rig.apply(annotate(job("ns/local", "q", 1, "cpu: 10"), Keys.EXPECTED_RUNTIME, "1h"));
        assertThat(manager.submit("j", 4).after(10).nominated("j")).containsExactly("b");
        manager.worker("a").complete("local");
        assertThat(manager.after(2).runningOn("j")).containsExactly("a");
        assertThat(manager.worker("b").copies()).isEmpty();
    }

    @Test
    void bestFitSpreadsABurstOverAllTheRoom() {
        ManagerRig manager = ManagerRig.ofTwo(BEST_FIT);
        IntStream.range(0, 20).forEach(i -> manager.store(job("ns/j" + i, "q", 1, "cpu: 1")));
        manager.after(2);
        assertThat(manager.workers.values())
                .allSatisfy(worker -> assertThat(worker.running()).hasSize(10));
    }

    @Test
    void bestFitAlsoTriesAWorkerThatCannotBeAsked() {
        ManagerRig manager = ManagerRig.ofTwo(BEST_FIT).occupy("a", 10);
        manager.worker("b").interceptor =
                request -> request.path().endsWith("/trial") ? StoredObjects.reply(404, Json.object()) : null;
        assertThat(manager.submit("j", 4).runningOn("j")).containsExactly("b");
    }

    @Test
    void aJobChoosesWorkersByLabel() {
        ManagerRig manager = ManagerRig.ofTwo("")
                .submit(annotate(job("ns/j", "q", 1, "cpu: 1"), DispatchKeys.WORKERS, "region in (eu)"))
                .after(3);
        assertThat(manager.check("j").message()).contains("No worker has the labels");
        manager.rig.edit("multikueueclusters", "b", "/metadata/labels", "region: eu");
        assertThat(manager.settle().runningOn("j")).containsExactly("b");
    }

    @Test
    void aWorkerThatLacksAKindServesTheOthers() {
        ManagerRig manager = ManagerRig.ofTwo("");
        manager.worker("a").rig.unserved.add("jobsets");
        manager.restart();
        manager.after(6).submit(jobSet("ns/set")).submit("j", 1);
        assertThat(List.of(manager.workerOf("set"), manager.workerOf("j"))).containsExactly("b", "a");
        assertThat(manager.condition("multikueueclusters", "a", DispatchKeys.SERVES_ALL_KINDS))
                .isEqualTo("False/KindsMissing");
    }

    @Test
    void aJobOfTheSameNameOnAWorkerIsLeftAloneAndAnotherWorkerIsTaken() {
        ManagerRig manager =
                ManagerRig.ofTwo("").occupy("a", 1).submit("local", 1).after(3);
        assertThat(manager.workerOf("local")).isEqualTo("b");
        assertThat(manager.worker("a").copies()).isEmpty();
        assertThat(manager.worker("a").running()).containsExactly("local");
    }

    @Test
    void aWorkersRefusalIsShownOnTheCheck() {
        var manager = new ManagerRig("", 1, 20);
        manager.worker("a").interceptor = request -> request.path().endsWith("/workloads")
                ? StoredObjects.reply(404, Json.object().put("message", "no such namespace"))
                : null;
        assertThat(manager.submit("j", 1).after(4).check("j").message())
                .contains("The worker a is passed over", "no such namespace");
        manager.worker("a").interceptor = request -> null;
        assertThat(manager.after(60).runningOn("j")).containsExactly("a");
    }

    @Test
    void aSilentWorkerDelaysNeitherAnotherNorALocalQueue() {
        ManagerRig manager = ManagerRig.ofTwo("");
        manager.rig.apply(clusterQueue("here", "f cpu=1", ""), localQueue("ns/here", "here"));
        manager.workers.remove("a");
        IntStream.range(0, 40).forEach(i -> manager.submit(job("ns/j" + i, "q", 1, "cpu: 100m")));
        assertThat(manager.worker("b").running()).hasSize(40);
        assertThat(manager.rig.apply(job("ns/local", "here", 1, "cpu: 1")).runs("local"))
                .isTrue();
    }

    @Test
    void whatCannotBeHandedOverIsRejectedWithTheCause() {
        ManagerRig manager = ManagerRig.ofTwo("");
        manager.rig.apply(
                job("ns/unclaimed", "q", 1, "cpu: 1"),
                statefulSet("ns/set", 1),
                Manifests.workload("ns/bare", "q", 0, podSet("main", 1, "cpu: 1")));
        manager.after(12);
        Map.of(
                        "unclaimed",
                        "spec.managedBy is not",
                        "set",
                        "a StatefulSet cannot be handed over",
                        "bare",
                        "it has no job")
                .forEach((job, cause) -> assertThat(manager.rig
                                .workload(job)
                                .condition(Conditions.EVICTED)
                                .orElseThrow()
                                .message())
                        .contains(cause));
    }

    @Test
    void aKubeconfigThatWouldRunAProgramIsRefusedAndTheOtherWorkerServes() {
        ManagerRig manager = ManagerRig.ofTwo("");
        manager.rig.store(ManagerRig.secret(
                "a",
                ManagerRig.kubeconfig("a", "exec: {apiVersion: client.authentication.k8s.io/v1, command: 'true'}")));
        assertThat(manager.after(1).condition("multikueueclusters", "a", Conditions.ACTIVE))
                .isEqualTo("False/InsecureKubeConfig");
        assertThat(manager.condition("admissionchecks", "mk", Conditions.ACTIVE))
                .isEqualTo("True/SomeActiveClusters");
        assertThat(manager.submit("j", 1).runningOn("j")).containsExactly("b");
        manager.rig.stored.delete(manager.rig.get("secrets", "b"));
        assertThat(manager.after(1).condition("multikueueclusters", "b", Conditions.ACTIVE))
                .isEqualTo("False/BadKubeConfig");
        assertThat(manager.condition("admissionchecks", "mk", Conditions.ACTIVE))
                .isEqualTo("False/NoUsableClusters");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        {name: mk}, {name: second}  | MultipleMultiKueueAdmissionChecks
        {name: mk, onFlavors: [f]}  | MultiKueueAdmissionCheckAppliedPerFlavor
        """)
    void aQueueWhoseChecksConflictIsInactive(String checks, String reason) {
        ManagerRig manager = ManagerRig.ofTwo("");
        manager.rig.apply(
                flavor("g", ""),
                Kind.ADMISSION_CHECK
                        .type()
                        .named(key("second"))
                        .set("spec", manager.rig.get("admissionchecks", "mk").get("spec")),
                clusterQueue(
                        "odd", "f cpu=1; g cpu=1", "admissionChecksStrategy: {admissionChecks: [" + checks + "]}"));
        assertThat(manager.after(3).condition("clusterqueues", "odd", Conditions.ACTIVE))
                .isEqualTo("False/" + reason);
    }

    @Test
    void automatedQuotaFollowsTheConnectedWorkersAndEvictsNothing() {
        var manager = new ManagerRig("", 2, 1);
        String automation = "MultiKueueManagerQuotaAutomation";
        assertThat(manager.condition("clusterqueues", "q", automation)).isEqualTo("False/NotRequested");
        manager.rig.edit("multikueueconfigs", "all", "/spec", "quotaManagement: Automated");
        Supplier<String> quota = () ->
                manager.rig.get("clusterqueues", "q").findValue("nominalQuota").asString();
        manager.submit("x", 8).submit("y", 8).after(1);
        assertThat(quota.get()).isEqualTo("20");
        assertThat(manager.condition("clusterqueues", "q", automation)).isEqualTo("True/QuotaAutomated");
        manager.worker("b").cutOff = true;
        manager.after(10);
        assertThat(quota.get()).isEqualTo("10");
        assertThat(Stream.of("x", "y")).allMatch(job -> Admissions.runs(manager.rig.workload(job)));
        manager.worker("a").rig.apply(clusterQueue("q", "f cpu=10 memory=1Gi", ""));
        assertThat(manager.after(2).condition("clusterqueues", "q", automation))
                .isEqualTo("False/UnsupportedConfiguration");
    }
}
