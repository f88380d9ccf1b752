package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.TopologyManifests.K_LEVELS;
import static dev.sluice.api.TopologyManifests.nodes;
import static dev.sluice.api.TopologyManifests.placeOf;
import static dev.sluice.api.TopologyManifests.topology;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.util.List;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A team's own nodes, under a Topology of block, rack and host. A taint keeps other tests' pods off them. */
record Racks(Team team) {
    private static final String TAINT = "{key: team, value: TEAM, effect: NoSchedule}";

    Racks withQueue(String spec, String nodes) {
        team.apply(
                topology("TEAM", K_LEVELS),
                flavor("TEAM", "topologyName: TEAM, nodeLabels: {pool: TEAM}, tolerations: [" + TAINT + "]"),
                clusterQueue("TEAM", "TEAM cpu=99 memory=99Gi", spec),
                localQueue("TEAM/q", "TEAM"));
        return add(nodes);
    }

    /** Every value of a path gets the team's name in front. This returns once the nodes take pods. */
    Racks add(String nodes) {
        List<ObjectNode> objects = nodes("TEAM", K_LEVELS, nodes.replaceAll("([a-z][a-z0-9]*)(?=[/=])", "TEAM$1"));
        objects.forEach(
                node -> with(with(node, "/spec", "taints: [" + TAINT + "]"), "/status/allocatable", "memory: 64Gi")
                        .withObject("/status")
                        .remove("conditions"));
        team.apply(objects.toArray(JsonNode[]::new));
        eventually(() -> assertThat(team.list(ResourceType.NODE, ""))
                .filteredOn(node -> objects.stream()
                        .anyMatch(own ->
                                team.own(Key.of(own).name()).equals(Key.of(node).name())))
                .allMatch(node -> node.at("/spec/taints").size() == 1
                        && node.path("status").has("conditions")));
        return this;
    }

    /** Waits until the job is assigned these places, and kube-scheduler has bound a running pod to each. */
    void expectPlace(String job, String podSet, String place) {
        eventually(() -> {
            Workload workload = team.workloadOf(job);
            assertThat(placeOf(workload, podSet).replace(team.name, "")).isEqualTo(place);
            assertThat(podsOf(workload, podSet).stream()
                            .map(this::nodeOf)
                            .collect(Collectors.groupingBy(node -> node, Collectors.counting()))
                            .entrySet())
                    .map(entry -> entry.getKey() + " " + entry.getValue())
                    .containsExactlyInAnyOrder(place.split(", ", -1));
        });
    }

    private List<ObjectNode> podsOf(Workload workload, String podSet) {
        return team.pods(pod -> Team.isRunning(pod)
                && !Meta.of(pod).deleting()
                && podSet.equals(Meta.of(pod).labels().get(Keys.POD_SET))
                && Meta.of(pod).annotation(Keys.WORKLOAD).equals(workload.key().name()));
    }

    private String nodeOf(JsonNode pod) {
        return Json.textAt(pod, "/spec/nodeName").replace(team.name, "");
    }

    /** The nodes of a pod set's pods, in order of the pods' names. */
    String seats(String job, String podSet) {
        return podsOf(team.workloadOf(job), podSet).stream().map(this::nodeOf).collect(Collectors.joining(" "));
    }
}
