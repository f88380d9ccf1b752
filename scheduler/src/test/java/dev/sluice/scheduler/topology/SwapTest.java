package dev.sluice.scheduler.topology;

import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.api.TopologyManifests.describe;
import static dev.sluice.api.TopologyManifests.gang;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scheduler.Scenario;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

/** What the engine does for a workload that has lost nodes. */
class SwapTest {
    private static final String LEVELS = "block rack host";
    private static final String EVICTING = "preemption: {withinClusterQueue: LowerPriority}";

    private static Scenario running(String nodes, String queueSpec, ObjectNode... podSets) {
        Scenario scenario = new Scenario()
                .topology(LEVELS, nodes)
                .queue("q", "f cpu=1000", queueSpec)
                .submit(workload("ns/w", "q", 5, podSets));
        assertThat(scenario.decide()).containsExactly("+w");
        return scenario;
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiter = '|', textBlock = """
            T13 in its rack         | x/r/n1=3 x/r/n2=2 | 5 | required: rack  | x/r/n3=1 x/r/n4=1 x/s/o=9 | n2 | n1 3, n3 1, n4 1
            T13 rack is full        | x/r/n1=3 x/r/n2=2 | 5 | required: rack  | x/r/n3=1 x/s/o=9 | n2 | NodeFailures
            T13 only preferred      | x/r/n1=3 x/r/n2=2 | 5 | preferred: rack | x/r/n3=1 x/s/o=9 | n2 | n1 3, o 2
            r1 is not r10           | x/r1/a=1 x/r1/b=1 | 2 | required: rack  | x/r10/c=9 | b | NodeFailures
            many nodes at once      | x/r/a=1 x/r/b=1 x/r/c=1 x/r/d=1 | 4 | required: rack | x/r/e=2 x/r/f=1 | a b d | c 1, e 2, f 1
            no survivors            | x/r/a=1 x/r/b=1 | 2 | required: rack | x/s/c=1 y/t/d=2 | a b | d 2
            slice is made whole     | x/r/a=1 x/r/b=1 x/s/c=2 | 4 | required: block, podSetSliceRequiredTopology: rack, podSetSliceSize: 2 | x/r/d=1 x/t/e=2 | b | a 1, d 1, c 2
            slice moves whole       | x/r/a=1 x/r/b=1 x/s/c=2 | 4 | required: block, podSetSliceRequiredTopology: rack, podSetSliceSize: 2 | x/t/e=2 y/u/f=2 | b | c 2, e 2
            slice keeps its block   | x/r/a=1 x/r/b=1 x/s/c=2 | 4 | required: block, podSetSliceRequiredTopology: rack, podSetSliceSize: 2 | y/u/f=2 | b | NodeFailures
            two slices are broken   | x/r/a=1 x/r/b=1 x/s/c=1 x/s/d=1 | 4 | podSetSliceRequiredTopology: rack, podSetSliceSize: 2 | x/r/e=1 y/t/f=2 | b d | a 1, e 1, f 2
            inner layer moves whole | x/r/a=2 x/r/b=2 | 4 | podsetSliceRequiredTopologyConstraints: [{topology: rack, size: 4}, {topology: host, size: 2}] | x/r/c=1 x/r/d=1 x/r/e=2 | b | a 2, e 2
            """)
    void replaces(String example, String nodes, int pods, String request, String spare, String lost, String expected) {
        Scenario scenario = running(nodes, "", gang("main", pods, request))
                .nodes(LEVELS, spare)
                .lose("w", lost.split(" ", -1));
        List<String> decisions = scenario.decide();
        assertThat(
                        decisions.equals(List.of("~w"))
                                ? scenario.placeOf("w")
                                : String.join(",", decisions).replace("-w ", ""))
                .isEqualTo(expected);
    }

    @Test
    void aLostLeaderStaysWithItsWorkers() {
        String request = "required: rack, podSetGroupName: g";
        Scenario scenario = running(
                "x/r/a=3 x/r/b=2",
                "",
                podSet("leader", 1, "cpu: 3").set("topologyRequest", yaml(request)),
                gang("main", 2, request));
        assertThat(scenario.nodes(LEVELS, "x/s/c=3 x/r/d=9").lose("w", "a").decide())
                .containsExactly("~w");
        assertThat(describe(scenario.domainsOf("w").get("leader"))).isEqualTo("d 1");
    }

    @Test
    void anExclusiveJobIsMendedInItsOwnDomainOrMovesToAnEmptyOne() {
        Scenario scenario = running("x/r/a=1 x/r/b=1 x/s/c=9", "", PlacementTest.jobs(2, 2, "rack"))
                .nodes(LEVELS, "x/r/d=1 x/t/e=2");
        scenario.lose("w", "a").decide();
        assertThat(scenario.placeOf("w")).isEqualTo("b 1, d 1, c 2");
        scenario.lose("w", "b").decide();
        assertThat(scenario.placeOf("w")).isEqualTo("c 2, e 2");
    }

    private static Scenario fill(Scenario scenario, String node, String... workloads) {
        scenario.nodes(LEVELS, node);
        for (String entry : workloads) {
            String[] parts = entry.split(" ", -1);
            scenario.submit(parts[0], "q", Integer.parseInt(parts[1]), parts[2]);
        }
        assertThat(scenario.decide()).hasSize(workloads.length);
        return scenario;
    }

    @Test
    void evictsTheFewestInTheRightDomain() {
        Scenario scenario = running("x/r/a=3 x/r/b=3", EVICTING, gang("main", 6, "required: rack"));
        fill(scenario, "x/s/far=3", "elsewhere 0 3");
        fill(scenario, "x/r/c=3", "small1 1 1", "small2 1 1", "small3 1 1");
        fill(scenario, "x/r/d=3", "large 2 3");
        assertThat(scenario.lose("w", "b").decide()).containsExactly("-large InClusterQueue");
        assertThat(scenario.finish("large").decide()).containsExactly("~w");
        assertThat(scenario.placeOf("w")).isEqualTo("a 3, d 3");
    }

    @Test
    void findsASmallerSetThanEitherGreedyOrder() {
        Scenario scenario = running("x/r/a=4", EVICTING, podSet("main", 1, "cpu: 4"));
        fill(scenario, "x/r/b=4", "b1 1 1", "b2 1 1", "b3 1 2");
        fill(scenario, "x/r/c=4", "c1 3 3", "c2 9 1");
        fill(scenario, "x/r/d=4", "d1 4 1500m", "d2 4 500m");
        assertThat(scenario.lose("w", "a").decide())
                .containsExactlyInAnyOrder("-d1 InClusterQueue", "-d2 InClusterQueue");
    }

    @Test
    void theFirstRoomToComeFreeIsKeptUntilTheLastVictimHasGone() {
        Scenario scenario =
                fill(running("x/r/a=2", EVICTING, podSet("main", 1, "cpu: 2")), "x/r/b=2", "one 1 1", "two 1 1");
        assertThat(scenario.lose("w", "a").decide()).hasSize(2);
        assertThat(scenario.requeue("one").decide()).isEmpty();
        assertThat(scenario.requeue("two").decide()).containsExactly("~w");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            '' | 1
            preemption: {withinClusterQueue: LowerOrNewerEqualPriority} | 5
            """)
    void requeuesWhereThePolicyOrThePriorityForbidsEvictingAndKeepsItsPlace(String policy, int priority) {
        Scenario scenario = fill(running("x/r/a=2", policy, gang("main", 2, "")), "x/r/b=2", "other " + priority + " 2")
                .submit("later", "q", 5, "2");
        assertThat(scenario.lose("w", "a").decide()).containsExactly("-w NodeFailures");
        assertThat(scenario.requeue("w").finish("other").decide()).containsExactly("+w");
    }
}
