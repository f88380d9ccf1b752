package dev.sluice.controller;

import static dev.sluice.api.JobManifests.elasticJob;
import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.activeCheck;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.TopologyManifests.asking;
import static dev.sluice.api.TopologyManifests.gangOfJobs;
import static dev.sluice.api.TopologyManifests.indexedJob;
import static dev.sluice.api.TopologyManifests.nodes;
import static dev.sluice.api.TopologyManifests.placeOf;
import static dev.sluice.api.TopologyManifests.topology;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** From assignment to pods, and what happens when their nodes fail. */
class TopologyTest {
    private static final String LEVELS = "rack host";
    private static final String EVICTING = "preemption: {withinClusterQueue: LowerPriority}";

    private Rig rig;

    private void cluster(String configuration, String queueSpec, String nodes) {
        rig = Rig.withQueue(configuration, "f cpu=100", queueSpec)
                .apply(topology("t", LEVELS), flavor("f", "topologyName: t, nodeLabels: {pool: f}"));
        addNodes(nodes);
    }

    private void addNodes(String nodes) {
        rig.apply(nodes("f", LEVELS, nodes).toArray(ObjectNode[]::new));
    }

    private String place(String job) {
        return placeOf(rig.workload(job), "main");
    }

    /** Creates pods as the job's controller and the webhook would. Each reads {@code NAME:JOB:INDEX}. */
    private void pods(String plural, String job, String... pods) {
        ObjectNode owner = rig.get(plural, job);
        JobKind kind = JobKinds.ALL.stream()
                .filter(each -> each.type().plural().equals(plural))
                .findFirst()
                .orElseThrow();
        for (String entry : pods) {
            String[] parts = entry.split(":", -1);
            ObjectNode pod = (ObjectNode)
                    owner.at(kind.templates(owner).get(0).pointer()).deepCopy();
            pod.put("apiVersion", "v1")
                    .put("kind", "Pod")
                    .withObject("/metadata")
                    .put("name", parts[0])
                    .put("namespace", "ns");
            label(label(pod, Keys.JOBSET_JOB_INDEX, parts[1]), Keys.JOB_COMPLETION_INDEX, parts[2]);
            Pods.seat(ownedBy(pod, owner), new Ownership.Ancestor(kind, Meta.of(owner)), new JobKind.Seat("", "main"));
            rig.stored.put(pod);
        }
        rig.settle();
    }

    /** As {@code a@h1 b@-}, for the pods that have not ended. */
    private String seats() {
        return rig.all("pods").stream()
                .filter(pod -> JobKinds.POD.ending(pod).isEmpty())
                .map(pod -> Key.of(pod).name() + "@"
                        + pod.at("/spec/nodeSelector").path(Keys.HOSTNAME).asString("-"))
                .collect(Collectors.joining(" "));
    }

    private void bind() {
        rig.releasedPods()
                .forEach(pod -> rig.edit(
                        "pods",
                        pod,
                        "/spec",
                        "nodeName: " + Json.text(rig.get("pods", pod).at("/spec/nodeSelector"), Keys.HOSTNAME)));
    }

    private void delete(String plural, String... names) {
        Arrays.stream(names).forEach(name -> rig.stored.delete(rig.get(plural, name)));
        rig.settle();
    }

    private void setReady(String node, boolean ready) {
        rig.edit(
                "nodes",
                node,
                "/status",
                "conditions: [{type: Ready, status: '%s', lastTransitionTime: '%s'}]"
                        .formatted(ready ? "True" : "Unknown", rig.now()));
    }

    private void runTwoPods(String configuration, String requests, String spare) {
        cluster(configuration, "", "r/a=1 r/b=1");
        rig.apply(indexedJob("ns/j", 2, "required-topology=rack " + requests));
        pods("jobs", "j", "p0:0:0", "p1:0:1");
        bind();
        addNodes(spare);
        assertThat(seats()).isEqualTo("p0@a p1@b");
    }

    @Test
    void podsGoToTheirDomainsByRankInWhateverOrderTheyCome() {
        cluster("", "", "r/h1=3 r/h2=1 r/h4=2");
        rig.apply(gangOfJobs("ns/j", 2, 3, "required-topology=rack"));
        assertThat(place("j")).isEqualTo("h1 3, h2 1, h4 2");
        pods("jobsets", "j", "b2:1:2", "b0:1:0");
        pods("jobsets", "j", "a1:0:1", "b1:1:1", "a0:0:0", "a2:0:2");
        assertThat(seats()).isEqualTo("a0@h1 a1@h1 a2@h1 b0@h2 b1@h4 b2@h4");
    }

    @ParameterizedTest
    @ValueSource(strings = {"0", "7", "x", ""})
    void withoutSoundRanksDomainsAreFilledAndTheSurplusWaits(String index) {
        cluster("", "", "r/a=1 r/b=1");
        rig.apply(indexedJob("ns/j", 2, ""));
        pods("jobs", "j", "p:0:0", "q:0:" + index, "r:0:" + index);
        assertThat(seats()).isEqualTo("p@a q@b r@-");
        rig.edit("pods", "p", "/status", "phase: Succeeded");
        assertThat(seats()).isEqualTo("q@b r@a");
    }

    @Test
    void stoppingAJobTakesTheGateAndTheMarkOutAgain() {
        cluster("", "", "r/a=2 s/b=2");
        ObjectNode job = annotate(gangOfJobs("ns/j", 2, 1, ""), Keys.JOBSET_EXCLUSIVE, "rack");
        JsonNode written = job.at("/spec/replicatedJobs").deepCopy();
        rig.apply(job);
        assertThat(place("j")).isEqualTo("a 1, b 1");
        assertThat(rig.get("jobsets", "j").at("/spec/replicatedJobs").toString())
                .contains(Keys.TOPOLOGY_GATE, Keys.UNCONSTRAINED_TOPOLOGY);
        rig.editWorkload("j", "/spec", "active: false");
        assertThat(rig.get("jobsets", "j").at("/spec/replicatedJobs")).isEqualTo(Json.parse(Json.bytes(written)));
    }

    @Test
    void otherPodsTakeRoomUntilTheyEndAndOursAreNotCountedTwice() {
        runTwoPods("", "", "s/c=2");
        addNodes("r/a=2");
        rig.stored.put(with(pod("ns/daemon", "", "cpu: 2"), "/spec", "nodeName: c"));
        rig.apply(indexedJob("ns/small", 1, ""), indexedJob("ns/next", 2, ""));
        assertThat(place("small")).isEqualTo("a 1");
        assertThat(rig.condition("next", "QuotaReserved")).isEqualTo("False/TopologyPlacementFailed");
        rig.edit("pods", "daemon", "/status", "phase: Succeeded");
        assertThat(place("next")).isEqualTo("c 2");
    }

    @Test
    void aRestartRebuildsTheRoomOnNodesBeforeItAdmits() {
        runTwoPods("", "", "s/c=1");
        rig.apply(indexedJob("ns/next", 2, ""));
        rig.restart();
        rig.flushed();
        assertThat(List.of(place("j"), place("next"), seats())).containsExactly("a 1, b 1", "", "p0@a p1@b");
    }

    @Test
    void aDeletedNodeIsSwappedInOneWriteAndItsPodMakesWay() {
        runTwoPods("", "", "r/c=1");
        rig.flushed().sent.clear();
        delete("nodes", "a");
        assertThat(rig.sent)
                .filteredOn(request -> request.path().contains("/workloads/"))
                .hasSize(1);
        assertThat(place("j")).isEqualTo("b 1, c 1");
        pods("jobs", "j", "p0again:0:0");
        assertThat(seats()).isEqualTo("p0again@c p1@b");
        assertThat(rig.meters
                        .get("sluice_node_swap_duration_seconds")
                        .tag("source", "spare")
                        .summary()
                        .count())
                .isEqualTo(1);
        assertThat(rig.flushed().stored.events)
                .map(event -> Json.text(event, "message"))
                .contains("Replaced node(s) a after 0s");
    }

    @Test
    void aSwapSurvivesAWriteThatFails() {
        runTwoPods("", "", "r/c=1");
        rig.interceptor = request -> request.method().equals("PUT") ? StoredObjects.reply(500, Json.object()) : null;
        delete("nodes", "a");
        rig.apply(indexedJob("ns/rival", 1, ""));
        rig.interceptor = request -> null;
        rig.flushed();
        assertThat(List.of(place("j"), place("rival"))).containsExactly("b 1, c 1", "");
    }

    @Test
    void aPodThatWasNeverBoundFails() {
        cluster("", "", "r/a=1 r/b=2");
        rig.apply(indexedJob("ns/j", 1, ""));
        pods("jobs", "j", "p:0:0");
        setReady("a", false);
        assertThat(place("j")).isEqualTo("b 1");
        assertThat(rig.get("pods", "p").path("status").toString())
                .contains("Failed", "TerminatedByKueue", "DisruptionTarget");
    }

    @Test
    void aDisplacedPodUnderExclusivePlacementIsAlsoDeleted() {
        cluster("", "", "r/a=1 r/b=2");
        rig.apply(indexedJob("ns/j", 1, ""));
        pods("jobs", "j", "p:0:0");
        rig.edit("pods", "p", "/metadata/annotations", Keys.JOBSET_EXCLUSIVE + ": rack");
        setReady("a", false);
        assertThat(place("j")).isEqualTo("b 1");
        assertThat(rig.all("pods")).isEmpty();
    }

    @Test
    void aNodeThatIsNotReadyHasThirtySeconds() {
        runTwoPods("", "", "r/c=1");
        setReady("a", false);
        rig.after(Duration.ofSeconds(29));
        assertThat(place("j")).isEqualTo("a 1, b 1");
        rig.after(Duration.ofSeconds(1));
        assertThat(place("j")).isEqualTo("b 1, c 1");
        assertThat(rig.meters.get("sluice_node_swap_duration_seconds").summary().totalAmount())
                .isBetween(30.0, 31.0);
    }

    @ParameterizedTest
    @ValueSource(strings = {"TASFailedNodeReplacement", "TASReplaceNodeDueToNotReadyOverFixedTime"})
    void aGateLeavesRunningPodsOnAnUnreadyNode(String gate) {
        runTwoPods("featureGates: {" + gate + ": false}", "", "r/c=1");
        setReady("a", false);
        rig.after(Duration.ofMinutes(5));
        assertThat(seats()).isEqualTo("p0@a p1@b");
    }

    @Test
    void aDrainMovesEachPlaceOnceItsPodHasGone() {
        cluster("", "", "r/a=2");
        rig.apply(indexedJob("ns/j", 2, ""));
        pods("jobs", "j", "p0:0:0", "p1:0:1");
        bind();
        addNodes("r/b=2");
        rig.edit("nodes", "a", "/spec", "unschedulable: true").after(Duration.ofHours(1));
        assertThat(place("j")).isEqualTo("a 2");
        delete("pods", "p0");
        pods("jobs", "j", "q0:0:0");
        assertThat(seats()).isEqualTo("p1@a q0@b");
        delete("pods", "p1");
        assertThat(place("j")).isEqualTo("b 2");
    }

    @Test
    void swapOnCordonMovesAtOnceFromTheTemplateOrTheJob() {
        runTwoPods("", Keys.SWAP_ON_CORDON + "=true", "r/c=1");
        rig.edit("nodes", "a", "/spec", "unschedulable: true");
        assertThat(seats()).isEqualTo("p1@b");
        runTwoPods("", "", "r/c=1");
        rig.edit("nodes", "a", "/spec", "unschedulable: true")
                .edit("jobs", "j", "/metadata/annotations", Keys.SWAP_ON_CORDON + ": 'true'");
        assertThat(place("j")).isEqualTo("b 1, c 1");
    }

    @Test
    void withNoRoomItIsRequeuedOrUnderTheGateKeepsTrying() {
        runTwoPods("", "", "s/c=1");
        delete("nodes", "a");
        assertThat(rig.workload("j").holding("Evicted").orElseThrow())
                .extracting(Condition::reason, Condition::message)
                .containsExactly(
                        "NodeFailures", "Cannot replace node(s) a: no room within the workload's topology constraints");
        assertThat(rig.pending("q"))
                .as("while its pods are still on their nodes")
                .isEmpty();
        delete("pods", "p0", "p1");
        assertThat(rig.pending("q")).hasSize(1);
        runTwoPods("featureGates: {TASFailedNodeReplacementFailFast: false}", "", "s/c=1");
        delete("nodes", "a");
        assertThat(rig.workload("j").status().unhealthyNodes())
                .map(WorkloadStatus.UnhealthyNode::name)
                .containsExactly("a");
        addNodes("r/d=1");
        assertThat(place("j")).isEqualTo("b 1, d 1");
        assertThat(rig.workload("j").status().unhealthyNodes()).isEmpty();
    }

    @Test
    void theNodeOfAPodThatHasFinishedNeedsNoReplacement() {
        runTwoPods("", "", "s/c=1");
        rig.edit("pods", "p0", "/status", "phase: Succeeded")
                .edit("jobs", "j", "/status", "succeeded: 1, completedIndexes: '0'");
        delete("nodes", "a");
        assertThat(rig.runs("j")).isTrue();
    }

    @Test
    void theNodeOfAPodThatHasFinishedIsFree() {
        runTwoPods("", "", "s/c=0");
        rig.apply(indexedJob("ns/next", 1, ""))
                .edit("pods", "p0", "/status", "phase: Succeeded")
                .edit("jobs", "j", "/status", "succeeded: 1, completedIndexes: '0'");
        assertThat(List.of(place("j"), place("next"))).containsExactly("b 1", "a 1");
        rig.edit("pods", "p1", "/status", "phase: Failed");
        pods("jobs", "j", "p1again:0:1");
        assertThat(seats()).isEqualTo("p1again@b");
    }

    @Test
    void theNodesOfAPodSetThatHasFinishedAreFree() {
        cluster("", "", "r/a=1 r/b=1 r/c=1");
        rig.apply(jobSet("ns/set"), indexedJob("ns/next", 2, ""));
        rig.edit("jobsets", "set", "/status", "replicatedJobsStatus: [{name: workers, succeeded: 2}]");
        assertThat(place("next"))
                .isEqualTo(placeOf(rig.workload("set"), "workers"))
                .isNotEmpty();
    }

    @Test
    void aPodThatOutlastsItsWorkloadTakesRoomUntilItHasGone() {
        runTwoPods("", "", "s/c=0");
        rig.stored.delete(with(rig.get("pods", "p0"), "/metadata", "finalizers: [example.com/slow]"));
        delete("pods", "p1");
        delete("jobs", "j");
        rig.apply(indexedJob("ns/first", 1, ""), indexedJob("ns/second", 1, ""));
        assertThat(List.of(place("first"), place("second"))).containsExactly("b 1", "");
        rig.edit("pods", "p0", "/metadata", "finalizers: []");
        assertThat(place("second")).isEqualTo("a 1");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
    nodes | /metadata/labels    | pool: other
    nodes | /metadata/labels    | disk: hdd
    nodes | /status/allocatable | cpu: 500m
    pods  | /spec               | nodeName: a
    """)
    void aNodeThatStopsSuitingAPodBeforeItStartsIsReplaced(String plural, String pointer, String fields) {
        cluster("", "", "r/a=1 r/b=1");
        Stream.of("a", "b").forEach(node -> rig.edit("nodes", node, "/metadata/labels", "disk: ssd"));
        rig.stored.put(pod("ns/a", "", "cpu: 1"));
        rig.apply(with(indexedJob("ns/j", 1, ""), "/spec/template/spec", "nodeSelector: {disk: ssd}"));
        assertThat(place("j")).isEqualTo("a 1");
        rig.edit(plural, "a", pointer, fields);
        assertThat(place("j")).isEqualTo("b 1");
    }

    @Test
    void aPodThatRunsStaysOnANodeThatIsRelabelled() {
        runTwoPods("", "", "r/c=1");
        rig.edit("nodes", "a", "/metadata/labels", "pool: other").after(Duration.ofHours(1));
        assertThat(seats()).isEqualTo("p0@a p1@b");
    }

    @Test
    void aBrokenSliceMovesWithItsSurvivorsAndEachSliceStaysTogether() {
        cluster("", "", "r1/a=1 r1/b=1 r2/c=2 r3/d=2");
        rig.apply(gangOfJobs("ns/j", 3, 2, "slice-required-topology=rack slice-size=2"));
        pods("jobsets", "j", "a0:0:0", "a1:0:1", "b0:1:0", "b1:1:1", "c0:2:0", "c1:2:1");
        bind();
        addNodes("r4/e=2 r5/f=2");
        delete("nodes", "a", "d");
        assertThat(seats()).isEqualTo("b0@c b1@c");
        pods("jobsets", "j", "c2:2:0");
        pods("jobsets", "j", "a2:0:0", "a3:0:1", "c3:2:1");
        assertThat(seats()).isEqualTo("a2@f a3@f b0@c b1@c c2@e c3@e");
    }

    private int evictions() {
        return Stream.of("high", "low")
                .flatMap(job -> rig.workload(job).status().evictions().stream())
                .mapToInt(WorkloadStatus.EvictionCount::count)
                .sum();
    }

    @ParameterizedTest
    @CsvSource({"5, 0", "45, 4"})
    void anHourOfFlappingCausesFewEvictions(int secondsDown, int most) {
        cluster("", EVICTING, "r/a=1 r/b=1");
        rig.apply(
                Kind.WORKLOAD_PRIORITY_CLASS.type().named(Key.of("high")).put("value", 9),
                label(indexedJob("ns/high", 1, ""), Keys.PRIORITY_CLASS, "high"),
                indexedJob("ns/low", 1, ""));
        for (int minute = 0; minute < 60; minute++) {
            setReady("a", false);
            rig.after(Duration.ofSeconds(secondsDown));
            setReady("a", true);
            rig.after(Duration.ofSeconds(60 - secondsDown));
        }
        assertThat(evictions()).isBetween(Integer.signum(most), most);
        rig.after(Duration.ofMinutes(20));
        assertThat(List.of(rig.runs("high"), rig.runs("low"))).containsOnly(true);
    }

    @Test
    void aLonePodIsReleasedToItsNodeInOnePatchAndFailsIfThatGoesFirst() {
        cluster("", "", "r/a=4 s/b=1");
        rig.apply(asking(pod("ns/p", "q", "cpu: 1"), "", "required-topology=rack"));
        assertThat(seats()).isEqualTo("p@b");
        assertThat(rig.sent)
                .filteredOn(request -> request.path().contains("/pods/"))
                .hasSize(1);
        delete("nodes", "b");
        assertThat(rig.condition("p", "Finished")).isEqualTo("True/Failed");
    }

    @Test
    void aPodGroupIsSeatedByItsIndexLabel() {
        cluster("", "", "r/a=1 r/b=1 s/c=1");
        rig.apply(Stream.of("x1", "y0")
                .map(name -> label(
                        asking(groupPod("ns/" + name, "g", 2, "cpu: 1"), "", "required-topology=rack"),
                        Keys.GROUP_POD_INDEX,
                        name.substring(1)))
                .toArray(ObjectNode[]::new));
        assertThat(seats()).isEqualTo("x1@b y0@a");
    }

    @Test
    void anElasticJobGrowsInItsDomainAndGivesBackWhatItLeaves() {
        cluster("", "", "r/a=1 r/b=2 s/c=9");
        rig.apply(asking(elasticJob("ns/j", 1), "/spec/template", "required-topology=rack"));
        pods("jobs", "j", "p::");
        Supplier<String> current = () -> rig.all("workloads").stream()
                .map(json -> Json.decode(json, Workload.class))
                .filter(Workload::live)
                .map(slice -> placeOf(slice, "main"))
                .collect(Collectors.joining());
        rig.edit("jobs", "j", "/spec", "parallelism: 4");
        assertThat(current.get()).isEqualTo("a 1");
        rig.edit("jobs", "j", "/spec", "parallelism: 3");
        pods("jobs", "j", "q::", "r::");
        bind();
        assertThat(seats()).isEqualTo("p@a q@b r@b");
        rig.edit("jobs", "j", "/spec", "parallelism: 1");
        assertThat(current.get()).isEqualTo("a 1, b 2");
        delete("pods", "p", "q");
        assertThat(current.get()).isEqualTo("b 1");
    }

    @Test
    void underAProvisioningCheckPodsArePlacedOnceTheirNodesHaveCome() {
        cluster("", "admissionChecksStrategy: {admissionChecks: [{name: c}]}", "r/a=1");
        rig.apply(
                activeCheck("c", "kueue.x-k8s.io/provisioning-request"),
                indexedJob("ns/j", 2, "required-topology=rack"));
        assertThat(rig.workload("j").reservation().orElseThrow().awaitsDomains())
                .isTrue();
        rig.editWorkload(
                "j",
                "/status/admissionChecks/0",
                "state: Ready, podSetUpdates: [{name: main, nodeSelector: {rack: new}}]");
        assertThat(rig.condition("j", "Admitted")).isEqualTo("False/PendingDelayedTopologyRequests");
        addNodes("s/other=2 new/b=4");
        assertThat(place("j")).isEqualTo("b 2");
        assertThat(rig.runs("j")).isTrue();
    }

    @Test
    void aWholeRunIsPlacedOnlyIfItAsks() {
        cluster("", "", "r/a=2 s/b=3");
        rig.apply(
                whole(pipelineRun("ns/wide", "x:2 y:2")),
                asking(whole(pipelineRun("ns/near", "x:1 y:2")), "", "required-topology=host"));
        assertThat(rig.condition("wide", "Admitted")).isEqualTo("True/Admitted");
        assertThat(List.of(place("wide"), place("near"))).containsExactly("", "b 1");
    }
}
