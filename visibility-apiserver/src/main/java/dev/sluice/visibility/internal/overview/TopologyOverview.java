package dev.sluice.visibility.internal.overview;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** The overview {@code topologies}: for each Topology its domains, and for each domain its nodes, with who has reserved them. */
final class TopologyOverview {
    /** Beyond this many nodes, a cell stands for a whole domain. */
    static final int MAX_CELLS = 2000;

    private static final int MAX_HOLDERS = 5;
    private static final String SEPARATOR = " / ";
    private static final String GONE = "nodes that have gone";
    private static final Duration FRESH_FOR = Duration.ofSeconds(1);

    /** In rising order of concern. */
    enum Health {
        Ready,
        Cordoned,
        NotReady,
        /** A job that was placed on it has lost it. */
        Failed
    }

    /** {@code wholeDomain} if the assignment names no node, but the domain that this one is in. */
    record Holder(String namespace, String workload, String job, String clusterQueue, int pods, boolean wholeDomain) {}

    /**
     * A node or a domain. {@code fill} is what its pods ask for and {@code reserved} what assignments do, each as the share
     * of the resource that has the largest.
     *
     * @param within for a domain, the parameter that shows what is in it
     */
    record Cell(
            String name,
            double fill,
            double reserved,
            boolean open,
            Health health,
            int nodes,
            int unhealthyNodes,
            List<Holder> holders,
            int totalHolders,
            @Nullable String within) {}

    private record Booking(Holder holder, Map<String, Double> amounts) {}

    private record Located(List<String> path, Cell cell) {}

    private final JobCatalog catalog;
    private final InstantSource clock;
    private Instant surveyedAt = Instant.MIN;
    private SortedMap<String, List<Located>> surveyed = new TreeMap<>();

    TopologyOverview(JobCatalog catalog, InstantSource clock) {
        this.catalog = catalog;
        this.clock = clock;
    }

    ObjectNode of(Parameters parameters) {
        String only = parameters.text("name");
        String within = parameters.text("within");
        ObjectNode topologies = Json.object();
        survey().forEach((name, nodes) -> {
            if (only.isEmpty() || only.equals(name)) {
                topologies.set(
                        name,
                        Json.tree(domains(nodes.stream()
                                .filter(node -> within.isEmpty()
                                        || (String.join(SEPARATOR, node.path) + SEPARATOR)
                                                .startsWith(within + SEPARATOR))
                                .toList())));
            }
        });
        return Json.object().set("topologies", topologies);
    }

    private static SortedMap<String, List<Cell>> domains(List<Located> nodes) {
        List<Located> cells = nodes;
        // Folding the only domain would leave no way to see into it.
        while (cells.size() > MAX_CELLS
                && cells.stream().map(Located::path).distinct().count() > 1) {
            cells = cells.stream()
                    .collect(Collectors.groupingBy(
                            Located::path, LinkedHashMap::new, Collectors.mapping(Located::cell, Collectors.toList())))
                    .entrySet()
                    .stream()
                    .map(domain -> folded(domain.getKey(), domain.getValue()))
                    .toList();
        }
        return cells.stream()
                .collect(Collectors.groupingBy(
                        cell -> String.join(SEPARATOR, cell.path),
                        TreeMap::new,
                        Collectors.mapping(Located::cell, Collectors.toList())));
    }

    private static Located folded(List<String> path, List<Cell> cells) {
        int nodes = cells.stream().mapToInt(Cell::nodes).sum();
        String name = String.join(SEPARATOR, path);
        return new Located(
                path.subList(0, Math.max(0, path.size() - 1)),
                new Cell(
                        name + " (" + nodes + " nodes)",
                        cells.stream()
                                        .mapToDouble(cell -> cell.fill * cell.nodes)
                                        .sum()
                                / nodes,
                        cells.stream()
                                        .mapToDouble(cell -> cell.reserved * cell.nodes)
                                        .sum()
                                / nodes,
                        cells.stream().allMatch(Cell::open),
                        Collections.max(cells.stream().map(Cell::health).toList()),
                        nodes,
                        cells.stream().mapToInt(Cell::unhealthyNodes).sum(),
                        List.of(),
                        0,
                        name));
    }

    /** It costs a look at every node and pod, so all who ask within a moment share one. */
    private synchronized SortedMap<String, List<Located>> survey() {
        if (clock.instant().isBefore(surveyedAt.plus(FRESH_FOR))) {
            return surveyed;
        }
        ClusterState cluster = catalog.cluster();
        List<Topology> topologies = cluster.all(Kind.TOPOLOGY, Topology.class).toList();
        var fresh = new TreeMap<String, List<Located>>();
        if (!topologies.isEmpty()) {
            List<ClusterState.Node> nodes = cluster.nodes().stream()
                    .sorted(Comparator.comparing(ClusterState.Node::name))
                    .toList();
            List<Workload> jobs = catalog.withQuota();
            topologies.forEach(topology -> fresh.put(topology.key().name(), locate(topology, nodes, jobs)));
        }
        surveyed = fresh;
        surveyedAt = clock.instant();
        return fresh;
    }

    private List<Located> locate(Topology topology, List<ClusterState.Node> nodes, List<Workload> jobs) {
        var bookings = new HashMap<List<String>, List<Booking>>();
        var lost = new TreeSet<String>();
        jobs.forEach(workload -> book(topology, workload, bookings, lost));
        List<String> levels =
                topology.spec().levels().stream().map(Topology.Level::nodeLabel).toList();
        var located = new ArrayList<Located>();
        var hosts = new HashSet<String>();
        for (ClusterState.Node node : nodes) {
            String host = node.labels().getOrDefault(Keys.HOSTNAME, node.name());
            hosts.add(host);
            if (node.labels().keySet().containsAll(levels)) {
                List<String> path = levels.stream()
                        .filter(level -> !level.equals(Keys.HOSTNAME))
                        .map(level -> node.labels().getOrDefault(level, ""))
                        .toList();
                Health health = lost.contains(host)
                        ? Health.Failed
                        : !node.ready() ? Health.NotReady : node.cordoned() ? Health.Cordoned : Health.Ready;
                located.add(new Located(
                        path,
                        cellOf(
                                node,
                                health,
                                bookings.getOrDefault(
                                        levels.contains(Keys.HOSTNAME) ? List.of(host) : path, List.of()))));
            }
        }
        if (levels.contains(Keys.HOSTNAME)) {
            bookings.keySet().stream()
                    .map(values -> values.get(0))
                    .filter(host -> !hosts.contains(host))
                    .sorted()
                    .forEach(host -> located.add(new Located(
                            List.of(GONE),
                            cellOf(
                                    new ClusterState.Node(host, Map.of(), Map.of(), Map.of(), false, false),
                                    Health.Failed,
                                    bookings.getOrDefault(List.of(host), List.of())))));
        }
        return located;
    }

    /** By the hostname alone, or else by the domain's values. */
    private void book(
            Topology topology, Workload workload, Map<List<String>, List<Booking>> bookings, Set<String> lost) {
        workload.status().unhealthyNodes().forEach(node -> lost.add(node.name()));
        for (Admission.Assignment given :
                workload.reservation().map(Admission::podSetAssignments).orElse(List.of())) {
            TopologyDomains where =
                    given.domains().filter(any -> isIn(topology, given)).orElse(null);
            if (where == null) {
                continue;
            }
            JobSummary job = JobSummary.of(workload, catalog.cluster());
            long pods = Math.max(1, where.podCount());
            for (TopologyDomains.Domain domain : where.domains()) {
                var amounts = new HashMap<String, Double>();
                Amounts.ofAll(given.resourceUsage())
                        .forEach((resource, total) ->
                                amounts.put(resource, (double) total * domain.count() / (double) pods));
                bookings.computeIfAbsent(
                                where.namesHosts() ? List.of(domain.lastValue()) : domain.values(),
                                absent -> new ArrayList<>())
                        .add(new Booking(
                                new Holder(
                                        job.namespace(),
                                        job.workload(),
                                        job.job(),
                                        job.clusterQueue(),
                                        domain.count(),
                                        !where.namesHosts()),
                                where.namesHosts() ? amounts : Map.of()));
            }
        }
    }

    private boolean isIn(Topology topology, Admission.Assignment given) {
        return given.flavors().values().stream()
                .flatMap(name -> Stream.ofNullable(
                        catalog.cluster().get(Kind.RESOURCE_FLAVOR, ResourceFlavor.class, Key.of(name))))
                .anyMatch(flavor -> topology.key().name().equals(flavor.spec().topologyName()));
    }

    private static Cell cellOf(ClusterState.Node node, Health health, List<Booking> bookings) {
        var reserved = new HashMap<String, Double>();
        bookings.forEach(booking ->
                booking.amounts.forEach((resource, amount) -> reserved.merge(resource, amount, Double::sum)));
        return new Cell(
                node.name(),
                largestShare(node.requested(), node),
                largestShare(reserved, node),
                health == Health.Ready,
                health,
                1,
                health == Health.Ready ? 0 : 1,
                bookings.stream()
                        .map(Booking::holder)
                        .sorted(Comparator.comparingInt(Holder::pods).reversed().thenComparing(Holder::workload))
                        .limit(MAX_HOLDERS)
                        .toList(),
                bookings.size(),
                null);
    }

    private static double largestShare(Map<String, ? extends Number> amounts, ClusterState.Node node) {
        return amounts.entrySet().stream()
                .filter(amount -> node.allocatable().getOrDefault(amount.getKey(), 0L) > 0)
                .mapToDouble(amount -> Math.min(
                        1,
                        amount.getValue().doubleValue()
                                / node.allocatable()
                                        .getOrDefault(amount.getKey(), 1L)
                                        .doubleValue()))
                .max()
                .orElse(0);
    }
}
