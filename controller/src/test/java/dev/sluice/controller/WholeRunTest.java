package dev.sluice.controller;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.placing;
import static dev.sluice.api.JobManifests.referring;
import static dev.sluice.api.JobManifests.remote;
import static dev.sluice.api.JobManifests.sharing;
import static dev.sluice.api.JobManifests.tasks;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.resourceGroups;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.DeviceManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.tekton.Envelope;
import dev.sluice.scheduler.rules.Invariants;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.node.ObjectNode;

class WholeRunTest {
    private static final String FROM_RESULT = "matrix: {params: [{name: p, value: '$(tasks.a.results.list[*])'}]}";

    private TektonRig tekton;
    private Rig rig;

    private void given(String groups, ObjectNode... objects) {
        tekton = new TektonRig(groups);
        rig = tekton.rig.apply(objects);
    }

    private static ObjectNode run(String tasks) {
        return whole(pipelineRun("ns/r", tasks));
    }

    private static ObjectNode on(String arch, ObjectNode pod) {
        return with(pod, "/spec", "nodeSelector: {arch: " + arch + "}");
    }

    private static ObjectNode twoArchitectures(String tasks) {
        return placing(placing(run(tasks), "a", "nodeSelector: {arch: amd}"), "b", "nodeSelector: {arch: arm}");
    }

    @Test
    void aStepsExtendedResourceIsReservedUnderItsDeviceClassesName() {
        given(
                "f cpu=4 x.io/gpu=1",
                with(
                        run("a:1 b:1<a"),
                        "/spec/pipelineSpec/tasks/1/taskSpec/steps/0/computeResources",
                        "limits: {example.com/gpu: 1}"));
        assertThat(tekton.reserved("r")).isEmpty();
        rig.apply(DeviceManifests.deviceClass("h100", "extendedResourceName: example.com/gpu"));

        tekton.startTask("r", "b", pod("ns/r-b", "q", "cpu: 1, example.com/gpu: 1"));
        assertThat(new JobRig(rig).podsAfter(9)).containsExactly("r-b");
        assertThat(tekton.reserved("r")).containsExactly("a f:cpu=1", "b f:cpu=0 f:x.io/gpu=1");
    }

    static Stream<Arguments> reservations() {
        String gpuStep = "/spec/pipelineSpec/tasks/1/taskSpec/steps/0/computeResources";
        return Stream.of(
                argumentSet(
                        "two architectures",
                        "amd cpu=4; arm cpu=4",
                        twoArchitectures("a:1 b:2"),
                        "a amd:cpu=1, b arm:cpu=2"),
                argumentSet(
                        "one GPU step",
                        "f cpu=4 x.io/gpu=0; gpu cpu=4 x.io/gpu=1",
                        placing(
                                with(run("a:1 b:2<a c:3<b"), gpuStep, "limits: {x.io/gpu: 1}"),
                                "b",
                                "tolerations: [{key: gpu, operator: Exists}]"),
                        "a f:cpu=3, b gpu:cpu=2 gpu:x.io/gpu=1"),
                argumentSet(
                        "groups that must get one flavor take turns in it",
                        "f cpu=4 pods=1",
                        twoArchitectures("a:3 b:4<a"),
                        "a f:cpu=3 f:pods=1, b f:cpu=1 f:pods=0"),
                argumentSet(
                        "tasks that share a volume get the flavor that one of them needs",
                        "amd cpu=4; arm cpu=4",
                        sharing(placing(run("a:1 b:2<a c:1"), "b", "nodeSelector: {arch: arm}"), "w", "a", "b"),
                        "a arm:cpu=2050m, c amd:cpu=1"),
                argumentSet(
                        "a queue of pods, and a volume", "f pods=2", sharing(run("a:0"), "w", "a"), "main f:pods=2"),
                argumentSet(
                        "a queue of CPUs, and a volume", "f cpu=2", sharing(run("a:1"), "w", "a"), "main f:cpu=1050m"),
                argumentSet(
                        "an annotation over two flavors",
                        "amd cpu=9; arm cpu=9 | f vm=9",
                        annotate(
                                annotate(twoArchitectures("a:1 b:5"), Envelope.REQUEST_PREFIX + "cpu", "3"),
                                Envelope.REQUEST_PREFIX + "vm",
                                "2"),
                        "a amd:cpu=1 f:vm=2, b arm:cpu=3"));
    }

    @ParameterizedTest
    @MethodSource("reservations")
    void eachTaskIsGivenAFlavorThatItAccepts(String groups, ObjectNode run, String expected) {
        given(groups, run);
        assertThat(String.join(", ", tekton.reserved("r"))).isEqualTo(expected);
    }

    @Test
    void podsAreReleasedOnTheirOwnPodSetAndEachShrinksAlone() {
        given("amd cpu=4; arm cpu=4", twoArchitectures("a:1 b:2 c:1<a,b"));
        tekton.startTask("r", "b", on("arm", pod("ns/b", "q", "cpu: 2")));
        tekton.startTask("r", "a", on("amd", pod("ns/a", "q", "cpu: 1")));
        assertThat(rig.releasedPods()).containsExactly("a", "b");
        assertThat(Meta.of(rig.get("pods", "b")).labels()).containsEntry(Keys.POD_SET, "b");
        rig.restart();
        tekton.endTask("b");
        assertThat(tekton.reserved("r")).containsExactly("a amd:cpu=1", "b arm:cpu=0", "c amd:cpu=0");
    }

    @Test
    void aPodSetOfNothingRunsInTheOneThatItSharesAFlavorWith() {
        given("f cpu=4", twoArchitectures("a:4 b:3<a"));
        tekton.startTask("r", "a", "4");
        tekton.endTask("r-a");
        assertThat(tekton.reserved("r")).containsExactly("a f:cpu=3", "b f:cpu=0");
        tekton.startTask("r", "b", "3");
        assertThat(rig.releasedPods()).containsExactly("r-b");
    }

    @Test
    void aJobCannotAskForNoneOfThePodsQuota() {
        given("f cpu=9 pods=1", job("ns/j", "q", 2, "cpu: 1, sluice.dev/pods: 0"));
        assertThat(rig.condition("j", "QuotaReserved")).isEqualTo("False/ExceedsMaxQuota");
    }

    @Test
    void anAnnotatedSizeHoldsInEachFlavorThoughNothingIsFetched() {
        ObjectNode run = annotate(whole(pipelineRun("ns/r", "")), Envelope.REQUEST_PREFIX + "cpu", "2");
        run.withObject("/spec").set("pipelineRef", remote("http", "url=pipeline"));
        given("amd cpu=4; arm cpu=4", run);
        tekton.startTask("r", "a", on("amd", pod("ns/a", "q", "cpu: 2")));
        tekton.startTask("r", "b", on("arm", pod("ns/b", "q", "cpu: 2")));
        tekton.startTask("r", "c", on("arm", pod("ns/c", "q", "cpu: 1")));
        assertThat(rig.releasedPods()).containsExactly("a", "b");
        assertThat(tekton.reserved("r")).containsExactly("main amd:cpu=2", "main arm:cpu=2");
    }

    @Test
    void eachAssistantGoesWhereItsOwnTasksDo() {
        given("amd cpu=4; arm cpu=4", sharing(sharing(twoArchitectures("a:1 b:1"), "x", "a"), "y", "b"));
        tekton.startTask("r", "b", annotate(on("arm", pod("ns/b", "q", "cpu: 1")), TektonRig.ASSISTANT, "y"));
        tekton.startAssistant("r", "x");
        assertThat(rig.releasedPods()).isEmpty();
        tekton.startAssistant("r", "y");
        assertThat(rig.releasedPods()).containsExactly("b", "y");
        assertThat(tekton.selectorOf("y")).isEqualTo("{arch=arm}");
    }

    @Test
    void tasksThatShareAVolumeAndCannotShareANodeAreNotStartedToHang() {
        given("amd cpu=4; arm cpu=4", sharing(twoArchitectures("a:1 b:1"), "w", "a", "b"));
        assertThat(tekton.warnings()).contains("task b cannot run", "arch must be both amd and arm", "coschedule");
        rig.apply(with(
                ResourceType.CONFIG_MAP.named(key("tekton-pipelines/feature-flags")), "/data", "coschedule: disabled"));
        assertThat(tekton.reserved("r")).containsExactly("a amd:cpu=1", "b arm:cpu=1");
    }

    @ParameterizedTest
    @CsvSource({"CancelledRunFinally", "StoppedRunFinally"})
    void aRunThatIsStoppedWhileItWaitsNeedsOnlyWhatFinallyDoes(String how) {
        ObjectNode run = annotate(
                annotate(run("a:4"), Envelope.REQUEST_PREFIX + "vm", "1"), Envelope.REQUEST_PREFIX + "cpu", "5");
        run.withObject("/spec/pipelineSpec").set("finally", tasks("report:100m"));
        given("f cpu=2 vm=0 tekton.dev/pipelineruns=0", run);
        rig.edit("pipelineruns", "r", "/spec", "status: " + how);
        tekton.startTask("r", "report", "100m");
        assertThat(tekton.reserved("r")).containsExactly("main f:cpu=100m");
        assertThat(rig.releasedPods()).containsExactly("r-report");
    }

    private void fanOut(String run, int pods) {
        tekton.startTask(run, "a", "1");
        tekton.endTask(run + "-a");
        IntStream.range(0, pods).forEach(i -> tekton.startTask(run, "b", pod("ns/" + run + "-b" + i, "q", "cpu: 1")));
    }

    @Test
    void aMatrixFromAResultGrowsAsFarAsTheQuotaAllows() {
        given("f cpu=3", with(run("a:1 b:1"), "/spec/pipelineSpec/tasks/1", FROM_RESULT));
        assertThat(tekton.reserved("r")).containsExactly("main f:cpu=1");
        fanOut("r", 20);
        assertThat(tekton.workloads("r"))
                .as("the envelope, two that run and eight that wait")
                .hasSize(11);
        for (int left = 20; left > 0; left--) {
            assertThat(rig.releasedPods()).hasSize(Math.min(3, left));
            new Invariants(rig.stored.byPath.values()).checkPods();
            if (left == 10) {
                rig.restart();
            }
            tekton.endTask(rig.releasedPods().get(left % rig.releasedPods().size()));
        }
        assertThat(tekton.workloads("r")).hasSize(1);
    }

    @Test
    void twoGrowingRunsThatFillTheQuotaTakeTurnsInTheirEnvelopes() {
        given("f cpu=2");
        for (String run : List.of("x", "y")) {
            rig.apply(with(whole(pipelineRun("ns/" + run, "a:1 b:1")), "/spec/pipelineSpec/tasks/1", FROM_RESULT));
        }
        fanOut("x", 3);
        fanOut("y", 3);
        for (int round = 0; round < 3; round++) {
            assertThat(rig.releasedPods()).containsExactly("x-b" + round, "y-b" + round);
            rig.releasedPods().forEach(tekton::endTask);
        }
    }

    /** Each holds an envelope and an assistant, and then needs all of the quota that an assistant leaves. */
    @ParameterizedTest
    @CsvSource({"true", "false"})
    void twoRunsThatBothOutgrowTheirEnvelopesDoNotDeadlock(boolean annotated) {
        given("f cpu=4 pods=4 x.io/gpu=1");
        for (String run : List.of("x", "y")) {
            ObjectNode growing =
                    referring(whole(pipelineRun("ns/" + run, "a:1")), "b", yaml("name: $(tasks.a.results.next)"));
            rig.apply(sharing(
                    annotated ? annotate(growing, Envelope.REQUEST_PREFIX + "pods", "2") : growing, "w", "a", "b"));
        }
        var ended = new ArrayList<String>();
        List<String> admitted =
                Stream.of("x", "y").filter(run -> tekton.status(run).isEmpty()).toList();
        assertThat(admitted).isNotEmpty();
        for (int round = 0; round < 10 && ended.size() < 2; round++) {
            for (String run : List.of("x", "y")) {
                if (!ended.contains(run) && tekton.status(run).isEmpty() && rig.get("pods", run + "-helper") == null) {
                    tekton.startAssistant(run, run + "-helper");
                }
            }
            for (String run : List.of("x", "y")) {
                if (tekton.status(run).isEmpty() && rig.get("pods", run + "-b") == null) {
                    tekton.startTask(
                            run,
                            "b",
                            annotate(pod("ns/" + run + "-b", "q", "cpu: 3950m"), TektonRig.ASSISTANT, run + "-helper"));
                }
            }
            rig.after(Duration.ofSeconds(20));
            new Invariants(rig.stored.byPath.values()).checkPods();
            assertThat(rig.releasedPods())
                    .as("a task never holds quota without its assistant")
                    .allMatch(pod -> rig.releasedPods().contains(pod.replace("-b", "-helper")));
            for (String run : List.of("x", "y")) {
                if (rig.releasedPods().containsAll(List.of(run + "-b", run + "-helper"))) {
                    tekton.endTask(run + "-b");
                    rig.stored.delete(rig.get("pods", run + "-helper"));
                    tekton.endRun(run);
                    ended.add(run);
                }
            }
        }
        assertThat(ended).containsExactlyInAnyOrder("x", "y");
        assertThat(tekton.reserved("x")).isEmpty();
    }

    @Test
    void aPodThatTheQueueCanNeverHoldFailsWithTheCause() {
        given("f cpu=4", run("a:1"));
        tekton.startTask("r", "a", "5");
        assertThat(Json.textAt(rig.get("pods", "r-a"), "/status/message")).contains("insufficient quota for cpu");
        assertThat(tekton.warnings()).contains("PodExceedsReservation");
        assertThat(tekton.workloads("r")).hasSize(1);
    }

    @Test
    void aPodWhoseExtraWorkloadIsDeactivatedIsStoppedAndTheOthersGoOn() {
        given("f cpu=4", run("a:1 b:1"));
        tekton.startTask("r", "a", "1");
        tekton.startTask("r", "b", "2500m");
        assertThat(rig.releasedPods()).as("while the envelope is in use").containsExactly("r-a");
        rig.edit("clusterqueues", "q", "/spec", "resourceGroups: " + resourceGroups("f cpu=5"));
        assertThat(rig.releasedPods()).containsExactly("r-a", "r-b");
        rig.edit("workloads", Meta.of(rig.get("pods", "r-b")).annotation(Keys.WORKLOAD), "/spec", "active: false");
        assertThat(rig.releasedPods()).containsExactly("r-a");
        assertThat(tekton.status("r")).isEmpty();
    }

    @Test
    void runsThatTheReleasedVersionStoredStillFinish() {
        given("f cpu=2");
        Yaml.parse(Yaml.readText(Path.of("src/test/resources/stored/sluice-0.1-tekton.yaml")))
                .path("items")
                .forEach(object -> rig.stored.byPath.put(
                        StoredObjects.pathOf(object), with((ObjectNode) object, "/metadata", "resourceVersion: '1'")));
        List<String> uids =
                rig.all("workloads").stream().map(each -> Meta.of(each).uid()).toList();
        rig.restart();
        rig.flushed();
        assertThat(tekton.reserved("running")).containsExactly("main f:cpu=2");
        assertThat(rig.releasedPods()).containsExactly("running-a-pod");
        rig.edit("pods", "running-a-pod", "/status", "phase: Succeeded")
                .edit("taskruns", "running-a", "/status", "conditions: [{type: Succeeded, status: 'True'}]");
        tekton.startTask("running", "b", "1");
        assertThat(tekton.reserved("running")).containsExactly("main f:cpu=1");
        assertThat(rig.releasedPods()).containsExactly("running-b");
        tekton.endTask("running-b");
        tekton.endRun("running");
        assertThat(tekton.reserved("waiting")).containsExactly("a f:cpu=2", "b f:cpu=0");
        assertThat(rig.all("workloads")).map(each -> Meta.of(each).uid()).isEqualTo(uids);
    }
}
