package dev.sluice.visibility.internal.overview;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.visibility.internal.overview.StoredObjects.asking;
import static dev.sluice.visibility.internal.overview.StoredObjects.workloadOf;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.PolicyManifests;
import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.History;
import dev.sluice.scheduler.order.Timing;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class QueueOverviewsTest {
    private final StoredObjects cluster = new StoredObjects();

    @Test
    void aNamespacesQuotasTellNothingOfOtherNamespaces() {
        cluster.add(
                        LocalQueue.class,
                        localQueue("a/q", "shared"),
                        localQueue("a/probe", "private"),
                        localQueue("rivals/q", "private"))
                .add(
                        ClusterQueue.class,
                        with(
                                clusterQueue("shared", "f cpu=4", "cohortName: lab"),
                                "/spec/namespaceSelector",
                                "matchExpressions: [{key: team, operator: In, values: [a, rivals]}]"),
                        with(
                                clusterQueue("private", "f cpu=9", ""),
                                "/spec/namespaceSelector",
                                "matchLabels: {team: rivals}"))
                .add(
                        Budget.class,
                        with(
                                PolicyManifests.budget("own", "localQueue: a/q, hours: {cpu: 5}"),
                                "/status",
                                "usedHours: {cpu: '3'}"),
                        with(
                                PolicyManifests.budget("joint", "cohort: lab, hours: {cpu: 50}"),
                                "/status",
                                "state: Spent, usedHours: {cpu: '77'}"),
                        PolicyManifests.budget("rivals", "localQueue: rivals/q, hours: {cpu: 5}"))
                .add(
                        AdvanceReservation.class,
                        PolicyManifests.reservation(
                                "demo", "shared", "f=1", StoredObjects.START, "namespaces: [a, rivals]"),
                        PolicyManifests.reservation(
                                "rivals-launch", "shared", "f=2", StoredObjects.START, "namespaces: [rivals]"));

        JsonNode quotas = new QuotaOverview(cluster).of(asking("a", "namespace=rivals"));

        assertThat(quotas.toString()).doesNotContain("rivals", "private", "77");
        assertThat(quotas.findValuesAsString("nominalQuota")).containsExactly("4");
        assertThat(quotas.path("budgets"))
                .map(budget -> Key.of(budget).name() + budget.path("status") + budget.path("clusterQueues"))
                .containsExactly("joint{\"state\":\"Spent\"}[\"shared\"]", "own{\"usedHours\":{\"cpu\":\"3\"}}[]");
        assertThat(quotas.path("reservations"))
                .map(each -> Key.of(each).name() + ":" + Json.textAt(each, "/spec/resources/0/amount"))
                .containsExactly("demo:1", ":2");
    }

    @Test
    void theFutureSumsWhatRunsAndWhatStartsAndShowsAMemberOnlyTheirOwn() {
        Scenario scenario = new Scenario().queue("q", "f cpu=4", "");
        scenario.timed(new Timing(1, 1, 1200, 0)).submit("first", "q", 0, "3").decide();
        scenario.timed(new Timing(2, 2, 600, 0)).submit("second", "q", 0, "2").decide();
        Forecast forecast = Forecast.of(scenario.engine.snapshot(), History.EMPTY);
        var future = new FutureOverview(cluster, () -> forecast, scenario::now);

        JsonNode whole = future.of(asking("", "clusterQueue=q&seconds=2400"));

        assertThat(whole.path("stepSeconds").intValue()).isEqualTo(10);
        assertThat(Stream.of(0, 119, 121, 179, 181, 240))
                .map(step -> whole.at("/series/0/underWay/" + step).intValue() + "+"
                        + whole.at("/series/0/toCome/" + step).intValue())
                .containsExactly("3+0", "3+0", "0+2", "0+2", "0+0", "0+0");
        assertThat(whole.findValuesAsString("workload")).containsExactly("first", "second");
        JsonNode foreign = future.of(asking("other", "clusterQueue=q&namespace=ns"));
        assertThat(List.of(foreign.path("series"), foreign.path("runsUnderWay"), foreign.path("runsToCome")))
                .allMatch(JsonNode::isEmpty);
    }

    private void node(String rack, String name, long requested, boolean ready, boolean cordoned) {
        cluster.nodes.add(new ClusterState.Node(
                name,
                Map.of("rack", rack, Keys.HOSTNAME, name),
                Map.of("cpu", 4000L),
                Map.of("cpu", requested),
                ready,
                cordoned));
    }

    private JsonNode map(String query) {
        cluster.add(
                Topology.class,
                Manifests.object(
                        Kind.TOPOLOGY.type(), "t", "levels: [{nodeLabel: rack}, {nodeLabel: " + Keys.HOSTNAME + "}]"));
        return new TopologyOverview(cluster.catalog, () -> cluster.now)
                .of(asking("", query))
                .at("/topologies/t");
    }

    @Test
    void theMapShowsWhoHasReservedEachNodeAndWhichHaveFailed() {
        node("r1", "n1", 500, true, false);
        node("r1", "n2", 0, false, false);
        node("r2", "n3", 0, false, false);
        node("r2", "n4", 0, true, true);
        ObjectNode placed = with(
                workloadOf("a/gang", 0, 0, "QuotaReserved=True/R@1", "Admitted=True/R@1"),
                "/status",
                "unhealthyNodes: [{name: n2}]");
        with(placed, "/status/admission/podSetAssignments/0", "resourceUsage: {cpu: 4}");
        placed.withObject("/status/admission/podSetAssignments/0")
                .set(
                        "topologyAssignment",
                        Json.tree(new TopologyDomains(
                                        List.of(Keys.HOSTNAME),
                                        List.of(
                                                new TopologyDomains.Domain(List.of("gone"), 1),
                                                new TopologyDomains.Domain(List.of("n1"), 2),
                                                new TopologyDomains.Domain(List.of("n2"), 1)))
                                .compact()));
        cluster.add(ResourceFlavor.class, flavor("f", "topologyName: t")).add(Workload.class, placed);

        assertThat(map("").properties().stream()
                        .flatMap(domain -> domain.getValue()
                                .valueStream()
                                .map(cell -> String.join(
                                                " ",
                                                domain.getKey(),
                                                Json.text(cell, "name"),
                                                Json.text(cell, "health"),
                                                cell.path("fill").toString(),
                                                cell.path("reserved").toString(),
                                                Json.textAt(cell, "/holders/0/job"))
                                        .strip())))
                .containsExactly(
                        "nodes that have gone gone Failed 0.0 0.0 job/gang",
                        "r1 n1 Ready 0.125 0.5 job/gang",
                        "r1 n2 Failed 0.0 0.25 job/gang",
                        "r2 n3 NotReady 0.0 0.0",
                        "r2 n4 Cordoned 0.0 0.0");
    }

    @Test
    void aLargeMapIsFoldedAndEachDomainCanBeOpened() {
        IntStream.range(0, 3000).forEach(i -> node("r" + i / 100, "n" + i, i % 2 * 4000L, i != 150, false));
        JsonNode racks = map("").path("");
        assertThat(racks).hasSize(30);
        assertThat(racks.valueStream().filter(cell -> !cell.path("open").booleanValue()))
                .map(cell -> Json.text(cell, "name") + " " + cell.path("unhealthyNodes") + " " + cell.path("fill") + " "
                        + Json.text(cell, "within"))
                .containsExactly("r1 (100 nodes) 1 0.5 r1");
        assertThat(map("within=r1").valueStream().map(JsonNode::size)).containsExactly(100);
    }
}
