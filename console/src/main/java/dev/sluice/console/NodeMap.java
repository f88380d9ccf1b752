package dev.sluice.console;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.Pods;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Watcher;
import dev.sluice.scheduler.request.Footprint;
import dev.sluice.scheduler.request.PodRequests;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;

/** How full each node is. It follows nodes and pods by watches, so a page that polls costs the API server nothing. */
final class NodeMap implements AutoCloseable {
    /** Beyond this many nodes, a domain is one cell. */
    private static final int MAX_CELLS = 4000;

    private record Node(Map<String, String> labels, Map<String, Long> allocatable, boolean open) {}

    private record Pod(String node, Map<String, Long> requests) {}

    /** {@code fill} is that of its fullest resource. */
    record Cell(String name, double fill, boolean open) {}

    private final Map<Key, Node> nodes = new ConcurrentHashMap<>();
    private final Map<Key, Pod> pods = new ConcurrentHashMap<>();
    private final List<Watcher> watchers;

    NodeMap(ApiClient client) {
        watchers = List.of(
                new Watcher(client, ResourceType.NODE.collection(""), Map.of(), into(nodes, NodeMap::nodeOf)),
                new Watcher(
                        client,
                        ResourceType.POD.collection(""),
                        Map.of("fieldSelector", Pods.ON_NODES),
                        into(pods, NodeMap::podOf)));
        watchers.forEach(watcher -> watcher.emptyIfForbidden().start());
    }

    private static Node nodeOf(JsonNode node) {
        return new Node(
                Meta.of(node).labels(),
                Amounts.ofAll(Quantity.parseAll(node.at("/status/allocatable"))),
                !node.at("/spec/unschedulable").booleanValue(false)
                        && node.at("/status/conditions")
                                .valueStream()
                                .anyMatch(each -> Json.text(each, "type").equals("Ready")
                                        && Json.text(each, "status").equals("True")));
    }

    private static Pod podOf(JsonNode pod) {
        return new Pod(
                Json.textAt(pod, "/spec/nodeName"),
                Footprint.of(new PodRequests(pod.path("spec"), List.of(), Map.of()).total(), false, null)
                        .size());
    }

    private static <T> Watcher.Listener into(Map<Key, T> objects, Function<JsonNode, T> decoder) {
        return new Watcher.Listener() {
            @Override
            public void listed(Iterable<JsonNode> page, boolean firstPage) {
                if (firstPage) {
                    objects.clear();
                }
                page.forEach(object -> changed(object, false));
            }

            @Override
            public void listEnded(String version) {}

            @Override
            public void changed(JsonNode object, boolean deleted) {
                objects.compute(Key.of(object), (key, old) -> deleted ? null : decoder.apply(object));
            }
        };
    }

    /** The nodes that have every level's label, by the path of their domain. */
    SortedMap<String, List<Cell>> domainsOf(Topology topology) {
        var used = new HashMap<String, Map<String, Long>>();
        pods.values()
                .forEach(pod -> pod.requests.forEach(
                        (resource, amount) -> used.computeIfAbsent(pod.node, absent -> new HashMap<>())
                                .merge(resource, amount, Amounts::add)));
        List<String> levels =
                topology.spec().levels().stream().map(Topology.Level::nodeLabel).toList();
        var domains = new TreeMap<String, List<Cell>>();
        new TreeMap<>(nodes).forEach((key, node) -> {
            if (node.labels.keySet().containsAll(levels)) {
                double fill = used.getOrDefault(key.name(), Map.of()).entrySet().stream()
                        .mapToDouble(taken -> (double) taken.getValue()
                                / Math.max(1, node.allocatable.getOrDefault(taken.getKey(), 0L)))
                        .max()
                        .orElse(0);
                String path = levels.stream()
                        .filter(level -> !level.equals(Keys.HOSTNAME))
                        .map(level -> node.labels.getOrDefault(level, ""))
                        .collect(Collectors.joining(" / "));
                domains.computeIfAbsent(path, absent -> new ArrayList<>())
                        .add(new Cell(key.name(), Math.min(1, fill), node.open));
            }
        });
        return domains.values().stream().mapToInt(List::size).sum() <= MAX_CELLS ? domains : folded(domains);
    }

    private static SortedMap<String, List<Cell>> folded(SortedMap<String, List<Cell>> domains) {
        var parents = new TreeMap<String, List<Cell>>();
        domains.forEach((path, cells) -> parents.computeIfAbsent(
                        path.substring(0, Math.max(0, path.lastIndexOf(" / "))), absent -> new ArrayList<>())
                .add(new Cell(
                        path + " (" + cells.size() + " nodes)",
                        cells.stream().mapToDouble(Cell::fill).average().orElse(0),
                        cells.stream().allMatch(Cell::open))));
        return parents;
    }

    @Override
    public void close() {
        watchers.forEach(Watcher::close);
    }
}
