package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.TopologyManifests.K;
import static dev.sluice.api.TopologyManifests.asking;
import static dev.sluice.api.TopologyManifests.indexedJob;
import static dev.sluice.api.TopologyManifests.placeOf;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;

/** Placement with the real kube-scheduler binding the pods, and real controllers replacing them. */
class TopologyIT {
    private Team team;
    private Racks racks;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> {
        team = given;
        racks = new Racks(given);
    });

    @Test
    void eachModeLandsWhereItIsAssignedInOrderOfRank() {
        racks.withQueue("", K);
        String layers = "slice-required-topology-constraints=[{\"topology\":\"rack\",\"size\":6},{\"topology\":\""
                + Keys.HOSTNAME + "\",\"size\":2}]";
        List<List<String>> modes = List.of(
                List.of("6", "required-topology=rack", "h4 4, h5 2"),
                List.of("12", "preferred-topology=rack", "h1 5, h2 3, h4 4"),
                List.of("8", "preferred-topology=rack sluice.dev/placement=Balanced", "h1 4, h4 4"),
                List.of("4", "unconstrained-topology=true", "h4 4"),
                List.of("8", "", "h2 3, h3 2, h5 2, h7 1"),
                List.of("8", "required-topology=block slice-required-topology=rack slice-size=4", "h1 3, h2 3, h3 2"),
                List.of("12", "required-topology=block " + layers, "h1 2, h2 2, h3 2, h4 4, h5 2"));
        for (List<String> mode : modes) {
            team.apply(indexedJob("TEAM/j", Integer.parseInt(mode.get(0)), mode.get(1)));
            racks.expectPlace("j", "main", mode.get(2));
            assertThat(team.pods(Team::isRunning).stream()
                            .sorted(Comparator.comparingInt(pod ->
                                    Integer.parseInt(Meta.of(pod).labels().get(Keys.JOB_COMPLETION_INDEX))))
                            .map(pod -> Json.textAt(pod, "/spec/nodeName")))
                    .isSorted();
            team.kubectl("delete", "job/j", "--cascade=foreground").ok();
        }
    }

    @Test
    void aWaitingGangIsToldWhatFitsAndStartsWhenAnotherPodLeaves() throws IOException {
        racks.withQueue("", "b/r/a=2 b/r/c=2 b/s/d=1");
        team.apply(
                with(pod("TEAM/stranger", "", "cpu: 1"), "/spec", "nodeName: TEAMa"),
                indexedJob("TEAM/first", 1, "required-topology=host"));
        racks.expectPlace("first", "main", "a 1");
        team.apply(indexedJob("TEAM/j", 3, "required-topology=rack"));
        assertThat(team.expect("j", "QuotaReserved=False/TopologyPlacementFailed"))
                .contains("allows to fit only 2 out of 3 pod(s) in one rack");
        team.sandbox.restartSluice(() -> {});
        team.expectWaiting("j");
        team.kubectl("delete", "pod/stranger").ok();
        racks.expectPlace("j", "main", "a 1, c 2");
        JsonNode old = team.get(
                "workloads.v1beta1.kueue.x-k8s.io/" + team.workloadOf("j").key().name());
        assertThat(old.at("/status/admission/podSetAssignments/0/topologyAssignment/domains")
                        .toString())
                .isEqualTo(team.own("[{\"count\":1,\"values\":[\"TEAMa\"]},{\"count\":2,\"values\":[\"TEAMc\"]}]"));
        team.apply(indexedJob("TEAM/partial", 3, "slice-required-topology=rack slice-size=2"));
        assertThat(team.tryToApply(indexedJob("TEAM/bad", 3, "slice-required-topology=rack slice-size=0"))
                        .errors())
                .contains("slice-size");
    }

    @Test
    void deletedDrainedAndCordonedNodesAreSwappedWhileTheRestRuns() {
        // The Job controller doubles its delay with each pod that a Job loses, so each way to lose one gets its own
        // Job.
        racks.withQueue("", "b/r/a=1 b/r/c=1 b/r/e=1 b/s/d=1 b/t/f=1");
        Map<String, Integer> jobs = new TreeMap<>(Map.of("deleted", 3, "drained", 1, "warned", 1));
        // With no retries, a Job would fail if it took a displaced pod for a failure of its own.
        jobs.forEach((name, pods) -> team.apply(annotate(
                with(
                        indexedJob("TEAM/" + name, pods, "required-topology=rack"),
                        "/spec",
                        "backoffLimit: 0, podFailurePolicy: {rules: [{action: Ignore, onPodConditions: [{type: DisruptionTarget}]}]}"),
                Keys.SWAP_ON_CORDON,
                "" + name.equals("warned"))));
        racks.expectPlace("deleted", "main", "a 1, c 1, e 1");
        racks.expectPlace("drained", "main", "d 1");
        racks.expectPlace("warned", "main", "f 1");
        String survivor = Key.of(
                        team.pods(pod -> Json.textAt(pod, "/spec/nodeName").endsWith("e"))
                                .get(0))
                .name();
        racks.add("b/r/g=2 b/u/far=9");
        team.kubectl("delete", "nodes", "TEAMa", "TEAMc").ok();
        eventually(
                () -> assertThat(placeOf(team.workloadOf("deleted"), "main")).isEqualTo(team.own("TEAMe 1, TEAMg 2")));
        team.kubectl("drain", "TEAMd", "--timeout=60s").ok();
        team.kubectl("cordon", "TEAMf").ok();
        racks.expectPlace("deleted", "main", "e 1, g 2");
        racks.expectPlace("drained", "main", "far 1");
        racks.expectPlace("warned", "main", "far 1");
        team.expectAt("pod/" + survivor, "/status/phase", "Running");
        assertThat(team.workloads())
                .allMatch(workload -> workload.condition("Evicted").isEmpty());
        assertThat(team.expectEvent("NodesReplaced")).contains(team.own("TEAMf"));
        assertThat(team.metrics())
                .contains("sluice_node_swap_duration_seconds_count{cluster_queue=\"TEAM\",source=\"spare\"}");
    }

    @Test
    void aStatefulSetsPodLeavesANodeThatIsNotReady() {
        racks.withQueue("", "b/r/a=1 b/r/c=1")
                .team()
                .apply(asking(statefulSet("TEAM/s", 2), "/spec/template", "required-topology=rack"));
        racks.expectPlace("s", "main", "a 1, c 1");
        racks.add("b/r/d=1");
        team.kubectl("annotate", "node/TEAMa", "sandbox.sluice.dev/down=true").ok();
        eventually(() ->
                assertThat(team.get("node/TEAMa").at("/spec/taints").toString()).contains("not-ready"));
        team.kubectl("delete", "pod/s-0").ok();
        racks.expectPlace("s", "main", "c 1, d 1");
    }

    @Test
    void onlyTheVictimInTheRightRackIsPreempted() {
        racks.withQueue("preemption: {withinClusterQueue: LowerPriority}", "b/r/a=2 b/s/c=4");
        team.apply(Team.priorityClass("TEAM", 9), pod("TEAM/spared", "q", "cpu: 2"), indexedJob("TEAM/victim", 3, ""));
        racks.expectPlace("spared", "main", "a 1");
        racks.expectPlace("victim", "main", "c 3");
        team.apply(label(indexedJob("TEAM/j", 4, "required-topology=rack"), Keys.PRIORITY_CLASS, "TEAM"));
        racks.expectPlace("j", "main", "c 4");
        team.expectAdmitted("j", "spared");
    }
}
