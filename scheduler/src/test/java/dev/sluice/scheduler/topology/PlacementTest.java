package dev.sluice.scheduler.topology;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.api.TopologyManifests.K;
import static dev.sluice.api.TopologyManifests.K_LEVELS;
import static dev.sluice.api.TopologyManifests.describe;
import static dev.sluice.api.TopologyManifests.gang;
import static dev.sluice.api.TopologyManifests.nodes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.request.Footprint;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

/** Where pods go. Rows named T1 to T12 are the worked examples that agree with Kueue. */
class PlacementTest {
    private static Scenario on(String levels, String nodes) {
        return on("", levels, nodes, "");
    }

    private static Scenario on(String configuration, String levels, String nodes, String queueSpec) {
        return new Scenario(configuration)
                .topology(levels, nodes.equals("K") ? K : nodes)
                .queue("q", "f cpu=1000", queueSpec);
    }

    private static String place(Scenario scenario, String name, ObjectNode podSet) {
        return scenario.submit(workload("ns/" + name, "q", 0, podSet)).decide().contains("+" + name)
                ? scenario.placeOf(name)
                : scenario.why(name).reason().name();
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiter = '|', textBlock = """
            T2 path breaks a tie  | block rack host | K | 6  | required: rack | h4 4, h5 2
            T2 tightest last      | block rack host | K | 9  | required: rack | h1 5, h2 3, h3 1
            T2 too large          | block rack host | K | 11 | required: rack | TopologyPlacementFailed
            T3 one level up       | block rack host | K | 12 | preferred: rack | h1 5, h2 3, h4 4
            T4 one host           | block rack host | K | 4  | unconstrained: true | h4 4
            T4 least free         | block rack host | K | 8  | unconstrained: true | h2 3, h3 2, h5 2, h7 1
            implied               | block rack host | K | 8  | '' | h2 3, h3 2, h5 2, h7 1
            T5 amounts forgotten  | block host | x/x1=5 x/x2=4 x/x3=2 y/y1=8 | 15 | preferred: block | x1 5, x3 2, y1 8
            T6 slices by host     | rack host | r/a=3 r/b=3 r/c=3 | 8 | required: rack, podSetSliceRequiredTopology: host, podSetSliceSize: 4 | TopologyPlacementFailed
            T6 slices by rack     | rack host | r/a=3 r/b=3 r/c=3 | 8 | required: rack, podSetSliceRequiredTopology: rack, podSetSliceSize: 4 | a 3, b 3, c 2
            T7 smallest first     | block rack host | K | 8 | required: block, podSetSliceRequiredTopology: rack, podSetSliceSize: 4 | h1 3, h2 3, h3 2
            T7 without slices     | block rack host | K | 8 | required: block | h1 5, h2 3
            T8 layers             | block rack host | K | 12 | required: block, podsetSliceRequiredTopologyConstraints: [{topology: rack, size: 6}, {topology: host, size: 2}] | h1 2, h2 2, h3 2, h4 4, h5 2
            three layers          | block rack host | K | 12 | podsetSliceRequiredTopologyConstraints: [{topology: block, size: 12}, {topology: rack, size: 4}, {topology: host, size: 2}] | h1 4, h2 2, h3 2, h4 2, h5 2
            slices alone spread   | block rack host | K | 18 | podSetSliceRequiredTopology: rack, podSetSliceSize: 6 | h1 1, h2 3, h3 2, h4 3, h5 3, h6 5, h7 1
            T10 not balanced      | rack host | r/a=9 r/b=9 r/c=2 | 13 | preferred: rack | a 9, b 4
            paths are strings     | rack host | r/h2=1 r/h10=1 | 2 | required: rack | h10 1, h2 1
            racks share a name    | block rack host | x/r/a=2 y/r/b=2 | 3 | required: rack | TopologyPlacementFailed
            a rack is one pool    | block rack | x/r1/a=1 x/r1/b=2 x/r2/c=9 | 3 | required: rack | x/r1 3
            but no pod is split   | block rack | x/r1/a=1500m x/r1/b=1500m x/r2/c=9 | 3 | required: rack | x/r2 3
            crumbs hold no pod    | block rack | x/r/a=500m x/r/b=500m x/r/c=500m x/r/d=500m | 1 | required: rack | TopologyPlacementFailed
            level is missing      | rack host | r/a=9 | 2 | required: zone | NoMatchingFlavor
            slices above the level | block rack host | K | 2 | required: rack, podSetSliceRequiredTopology: block, podSetSliceSize: 2 | NoMatchingFlavor
            a partial slice       | rack host | r/a=9 | 5 | podSetSliceRequiredTopology: rack, podSetSliceSize: 2 | a 5
            which comes last      | rack host | r/a=4 r/b=9 r/c=3 | 10 | podSetSliceRequiredTopology: host, podSetSliceSize: 4 | a 4, b 6
            two modes             | rack host | r/a=9 | 2 | required: rack, preferred: rack | Misconfigured
            """)
    void places(String example, String levels, String nodes, int pods, String request, String expected) {
        assertThat(place(on(levels, nodes), "w", gang("main", pods, request))).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource({"2, 4", "500m, 6"})
    void roomIsWhatOtherPodsAndAssignmentsLeave(String cpu, int room) {
        Scenario scenario =
                on("host", "n=16").node(with(nodes("f", "host", "n=16").get(0), "/status/allocatable", "pods: '10'"));
        scenario.engine.changeTenant(null, tenant("n", "1500m"));
        assertThat(place(scenario, "assigned", podSet("main", 3, "cpu: 2"))).isEqualTo("n 3");
        assertThat(place(scenario, "over", podSet("main", room + 1, "cpu: " + cpu)))
                .isEqualTo("TopologyPlacementFailed");
        assertThat(place(scenario, "w", podSet("main", room, "cpu: " + cpu))).isEqualTo("n " + room);
    }

    private static Tenant tenant(String node, String cpu) {
        return new Tenant(node, Footprint.of(Map.of("cpu", Quantity.parse(cpu)), false, null));
    }

    @Test
    void theLeaderGoesWithItsWorkers() {
        String request = "required: rack, podSetGroupName: g";
        Scenario scenario = on("rack host", "r/g1=5 r/g2=4")
                .submit(workload(
                        "ns/w",
                        "q",
                        0,
                        podSet("leader", 1, "cpu: 2").set("topologyRequest", yaml(request)),
                        gang("main", 6, request)));
        scenario.decide();
        assertThat(describe(scenario.domainsOf("w").get("leader"))).isEqualTo("g1 1");
        assertThat(scenario.placeOf("w")).isEqualTo("g1 3, g2 3");
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiter = '|', textBlock = """
            T10                     | rack host | r/a=9 r/b=9 r/c=2 | 13 | a 7, b 6
            the higher minimum wins | block rack host | x/r1/a=10 x/r1/b=3 y/r2/c=7 y/r2/d=7 | 12 | c 6, d 6
            then the fewer racks    | block rack host | x/r1/a=6 x/r2/b=6 y/r3/c=7 y/r3/d=7 | 12 | c 6, d 6
            the tightest hosts      | rack host | r/a=9 r/b=8 r/c=7 r/d=6 | 12 | c 6, d 6
            the evener rack         | rack host | r1/a=9 r1/b=5 r2/c=7 r2/d=7 | 10 | c 5, d 5
            no block is enough      | block rack host | x/r1/a=4 y/r2/b=4 | 6 | a 4, b 2
            """)
    void balancesByTheGateOrTheAnnotation(String example, String levels, String nodes, int pods, String expected) {
        ObjectNode podSet = gang("main", pods, "preferred: rack");
        assertThat(place(on("featureGates: {TASBalancedPlacement: true}", levels, nodes, ""), "w", podSet))
                .isEqualTo(expected);
        annotate(podSet.withObject("/template"), Keys.PLACEMENT, Keys.BALANCED);
        assertThat(place(on(levels, nodes), "w", podSet)).isEqualTo(expected);
    }

    @Test
    void withoutTheMixedProfileUnconstrainedPodsTakeTheLargestHosts() {
        assertThat(place(on("featureGates: {TASProfileMixed: false}", K_LEVELS, K, ""), "w", gang("main", 8, "")))
                .isEqualTo("h3 2, h6 6");
    }

    @Test
    void onlyTheVictimInTheRightRackGoes() {
        Scenario scenario = on("", "rack host", "r1/n1=4", "preemption: {withinClusterQueue: LowerPriority}")
                .submit("a", "q", 1, "1")
                .submit("c", "q", 9, "2");
        scenario.decide();
        scenario.nodes("rack host", "r2/n2=4").submit("b", "q", 2, "3").decide();
        assertThat(scenario.submit(workload("ns/w", "q", 5, gang("main", 4, "required: rack")))
                        .settle())
                .containsExactly("-b InClusterQueue", "+w");
        assertThat(scenario.placeOf("w")).isEqualTo("n2 4");
    }

    @Test
    void nobodyIsEvictedForAGangThatWouldStillNotFit() {
        Scenario scenario = on("", "rack host", "r1/n1=4 r2/n2=4", "preemption: {withinClusterQueue: LowerPriority}")
                .submit("high1", "q", 9, "3")
                .submit("high2", "q", 9, "3")
                .submit("low1", "q", 1, "1")
                .submit("low2", "q", 1, "1");
        scenario.decide();
        assertThat(scenario.submit(workload("ns/w", "q", 5, gang("main", 2, "required: rack")))
                        .settle())
                .isEmpty();
    }

    @Test
    void anotherCohortDoesNotTakeTheRoomThatIsBeingMade() {
        Scenario scenario = on("", "host", "n=4", "preemption: {withinClusterQueue: LowerPriority}")
                .queue("other", "f cpu=9", "")
                .submit("a", "q", 1, "2")
                .submit("b", "q", 1, "2");
        scenario.decide();
        assertThat(scenario.submit("stranger", "other", 7, "2")
                        .submit("w", "q", 5, "4")
                        .decide())
                .containsExactlyInAnyOrder("-a InClusterQueue", "-b InClusterQueue");
        assertThat(scenario.requeue("a").decide()).isEmpty();
        assertThat(scenario.requeue("b").decide()).containsExactly("+w");
    }

    @Test
    void aWaitingGangIsToldTheMostThatOneDomainHoldsAndWhatIsRuledOut() {
        Scenario scenario = on(K_LEVELS, K)
                .node(with(
                        nodes("f", K_LEVELS, "b1/r1/h8=9").get(0),
                        "/spec",
                        "taints: [{key: gpu, effect: NoSchedule}]"));
        place(scenario, "w", gang("main", 11, "required: rack"));
        assertThat(scenario.why("w").message())
                .isEqualTo(
                        "couldn't assign flavors to pod set main: topology \"t\" allows to fit only 10 out of 11 pod(s) in one rack."
                                + " Total nodes: 8; excluded: taint \"gpu:NoSchedule\": 1. It would not fit even if no other workload ran");
        assertThat(scenario.nodes(K_LEVELS, "b1/r1/h8=9").decide()).containsExactly("+w");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            '' | b 1
            tolerations: [{key: gpu, operator: Exists}] | a 1
            tolerations: [{key: gpu, operator: Exists, effect: NoExecute, tolerationSeconds: 60}] | b 1
            nodeSelector: {rack: r3} | c 1
            affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [{matchExpressions: [{key: rack, operator: NotIn, values: [r2]}]}]}}} | c 1
            affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [{matchFields: [{key: metadata.name, operator: In, values: [c]}]}]}}} | c 1
            """)
    void taintsSelectorsAndAffinityRuleNodesOut(String podSpec, String expected) {
        Scenario scenario = on("rack host", "r2/b=2 r3/c=3")
                .node(with(
                        nodes("f", "rack host", "r1/a=1").get(0), "/spec", "taints: [{key: gpu, effect: NoExecute}]"));
        assertThat(place(scenario, "w", with(gang("main", 1, ""), "/template/spec", podSpec)))
                .isEqualTo(expected);
    }

    @Test
    void roomThatOtherPodsLeaveIsLookedAtOnceASecond() {
        Scenario scenario = on("host", "n=2");
        Stream.of(1, 2).forEach(pod -> scenario.engine.changeTenant(null, tenant("n", "1")));
        assertThat(place(scenario, "w", gang("main", 2, ""))).isEqualTo("TopologyPlacementFailed");
        scenario.engine.changeTenant(tenant("n", "1"), null);
        assertThat(scenario.decide()).isEmpty();
        scenario.engine.changeTenant(tenant("n", "1"), null);
        assertThat(scenario.decide()).isEmpty();
        assertThat(scenario.engine.nextAlarm()).contains(scenario.now().plusSeconds(1));
        assertThat(scenario.pass(Duration.ofSeconds(1)).decide()).containsExactly("+w");
    }

    @Test
    void flavorsThatShareANodeDoNotOverbookIt() {
        Scenario scenario = on("host", "n=3")
                .flavor("g", "topologyName: t, nodeLabels: {pool: f}")
                .queue("other", "g cpu=9", "");
        assertThat(scenario.submit("a", "q", 0, "2")
                        .submit("b", "other", 0, "2")
                        .decide())
                .containsExactly("+a");
        assertThat(scenario.finish("a").decide()).containsExactly("+b");
    }

    @Test
    void aLaterFlavorIsTriedWhenTheFirstHasQuotaButNoRoom() {
        Scenario scenario = on("host", "n=1")
                .flavor("g", "topologyName: t, nodeLabels: {pool: g}")
                .node(nodes("g", "host", "m=4").get(0))
                .queue("q", "f cpu=9; g cpu=9", "");
        assertThat(place(scenario, "w", gang("main", 3, ""))).isEqualTo("m 3");
    }

    @Test
    void inAMixedQueueOnlyThoseThatAskArePlaced() {
        Scenario scenario = on("host", "n=9")
                .flavor("plain", "")
                .queue("q", "f cpu=2; plain cpu=9", "")
                .submit("any", "q", 0, "1");
        assertThat(place(scenario, "w", gang("main", 2, "unconstrained: true"))).isEqualTo("n 2");
        assertThat(scenario.flavorOf("any")).isEqualTo("plain");
        assertThat(scenario.domainsOf("any")).isEmpty();
        assertThat(place(scenario, "next", gang("main", 1, "unconstrained: true")))
                .isEqualTo("WaitingForQuota");
    }

    @Test
    void podSetsSeeWhatEarlierOnesTook() {
        Scenario scenario = on("rack host", "r1/a=3 r2/b=4")
                .submit(workload(
                        "ns/w", "q", 0, gang("first", 2, "required: rack"), gang("main", 2, "required: rack")));
        scenario.decide();
        assertThat(scenario.placeOf("w")).isEqualTo("b 2");
    }

    static ObjectNode jobs(int jobs, int pods, String exclusiveLevel) {
        ObjectNode podSet =
                gang("main", jobs * pods, "subGroupIndexLabel: " + Keys.JOBSET_JOB_INDEX + ", subGroupCount: " + jobs);
        annotate(podSet.withObject("/template"), Keys.EXCLUSIVE_TOPOLOGY, exclusiveLevel);
        return podSet;
    }

    @Test
    void anExclusiveJobHasItsDomainToItselfAmongJobSets() {
        Scenario scenario = on("rack host", "r1/a=8 r2/b=1 r2/c=2 r3/d=4 r4/e=1");
        assertThat(place(scenario, "one", jobs(2, 2, "rack"))).isEqualTo("b 1, c 1, d 2");
        assertThat(place(scenario, "shared", jobs(1, 2, ""))).isEqualTo("a 2");
        assertThat(place(scenario, "two", jobs(1, 2, "rack"))).isEqualTo("TopologyPlacementFailed");
        assertThat(place(scenario, "plain", gang("main", 2, ""))).isEqualTo("d 2");
        assertThat(scenario.finish("shared").decide()).containsExactly("+two");
    }
}
