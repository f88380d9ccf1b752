package dev.sluice.scheduler.topology;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.TopologyManifests.K_LEVELS;
import static dev.sluice.api.TopologyManifests.levelLabel;
import static dev.sluice.api.TopologyManifests.nodes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.request.Footprint;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.node.ObjectNode;

/** Random requests on random trees, under churn, judged by counting and by brute force with none of the engine's code. */
class RandomTreesTest {
    private static final List<String> LEVELS = List.of("block", "rack", "host");

    private record Node(List<String> path, int cpu, int slots) {}

    /** {@code sizes} has a slice size for each level, or 0. {@code leaderCpu} is 0 without a leader. */
    private record Request(
            String mode, int level, int pods, int cpu, List<Integer> sizes, int leaderCpu, int priority) {}

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("sluice.seeds", 300));
    }

    private Random random;
    private Scenario scenario;
    private final Map<String, Node> nodes = new TreeMap<>();
    private final Map<String, List<String>> paths = new HashMap<>();
    private final Map<String, Integer> tenants = new HashMap<>();
    private final Map<String, Request> running = new TreeMap<>();

    @ParameterizedTest
    @MethodSource("seeds")
    void noNodeIsOverbookedConstraintsHoldAndOnlyTheImpossibleIsRefused(int seed) {
        random = new Random(seed);
        boolean evicting = seed % 3 == 0;
        scenario = new Scenario(seed % 7 == 0 ? "featureGates: {TASProfileMixed: false}" : "")
                .topology(K_LEVELS, "b0/r0/none=0")
                .queue("q", "f cpu=9999", evicting ? "preemption: {withinClusterQueue: LowerPriority}" : "");
        IntStream.range(0, 3 + random.nextInt(5)).forEach(i -> addNode());
        for (int step = 0; step < 40; step++) {
            switch (random.nextInt(8)) {
                case 0 -> addNode();
                case 1 -> toggleTenant();
                case 2 -> pick(running.keySet()).ifPresent(this::finish);
                case 3 -> pick(running.keySet()).ifPresent(this::loseNodes);
                default -> submit("w" + step, evicting);
            }
            running.forEach(this::checkConstraints);
            nodes.keySet()
                    .forEach(node -> assertThat(roomOn(node, 1, 0))
                            .as("room on %s", node)
                            .isNotNegative());
        }
    }

    private Optional<String> pick(Collection<String> names) {
        return names.stream().skip(random.nextInt(Math.max(1, names.size()))).findFirst();
    }

    private void addNode() {
        if (nodes.size() < 7) {
            var path = List.of("b" + random.nextInt(2), "r" + random.nextInt(2), "h" + paths.size());
            var node = new Node(path, 1 + random.nextInt(8), 2 + random.nextInt(6));
            nodes.put(path.get(2), node);
            paths.put(path.get(2), path);
            scenario.node(with(
                    nodes("f", K_LEVELS, String.join("/", path) + "=" + node.cpu)
                            .get(0),
                    "/status/allocatable",
                    "pods: " + node.slots));
        }
    }

    private void toggleTenant() {
        pick(nodes.keySet()).ifPresent(node -> {
            var tenant = new Tenant(node, Footprint.of(Map.of("cpu", Quantity.ONE), false, null));
            if (tenants.remove(node) != null) {
                scenario.engine.changeTenant(tenant, null);
            } else if (roomOn(node, 1, 0) > 0) {
                tenants.put(node, 1);
                scenario.engine.changeTenant(null, tenant);
            }
        });
    }

    private void finish(String name) {
        running.remove(name);
        scenario.finish(name);
    }

    private Map<String, Integer> placeOf(String name, String podSet) {
        var counts = new LinkedHashMap<String, Integer>();
        Stream.ofNullable(scenario.domainsOf(name).get(podSet))
                .flatMap(where -> where.domains().stream())
                .forEach(share ->
                        assertThat(counts.put(share.lastValue(), share.count())).isNull());
        return counts;
    }

    /** How many more pods of this size fit beside a leader of that one. Negative if the node is overbooked. */
    private int roomOn(String name, int podCpu, int leaderCpu) {
        int cpu = nodes.get(name).cpu - tenants.getOrDefault(name, 0) - leaderCpu;
        int slots = nodes.get(name).slots - tenants.getOrDefault(name, 0) - Integer.signum(leaderCpu);
        for (Map.Entry<String, Request> entry : running.entrySet()) {
            int workers = placeOf(entry.getKey(), "main").getOrDefault(name, 0);
            int leaders = placeOf(entry.getKey(), "leader").getOrDefault(name, 0);
            cpu -= workers * entry.getValue().cpu + leaders * entry.getValue().leaderCpu;
            slots -= workers + leaders;
        }
        return Math.min(slots, Math.floorDiv(cpu, podCpu));
    }

    private Request randomRequest() {
        String mode = List.of("required", "required", "preferred", "balanced", "unconstrained")
                .get(random.nextInt(5));
        int level = mode.equals("unconstrained") ? 0 : random.nextInt(3);
        boolean led = !mode.equals("unconstrained") && random.nextInt(4) == 0;
        var sizes = new ArrayList<>(List.of(0, 0, 0));
        int size = 1;
        for (int i = 2; i >= level; i--) {
            if (random.nextInt(3) == 0) {
                size *= 1 + random.nextInt(2);
                sizes.set(i, size);
            }
        }
        int lacking = size > 2 ? random.nextInt(2) : 0;
        return new Request(
                mode,
                level,
                Math.max(size, led ? 2 : 1) + size * random.nextInt(Math.max(1, 7 / size)) - lacking,
                1 + random.nextInt(2),
                sizes,
                led ? 1 + random.nextInt(4) : 0,
                random.nextInt(3));
    }

    private static ObjectNode podSetOf(Request request, String name, int pods, int cpu) {
        ObjectNode podSet = podSet(name, pods, "cpu: " + cpu);
        ObjectNode wish = podSet.putObject("topologyRequest");
        if (request.mode.equals("unconstrained")) {
            wish.put("unconstrained", true);
        } else {
            wish.put(request.mode.replace("balanced", "preferred"), levelLabel(LEVELS.get(request.level)));
        }
        if (request.mode.equals("balanced")) {
            annotate(podSet.withObject("/template"), Keys.PLACEMENT, Keys.BALANCED);
        }
        if (request.leaderCpu > 0) {
            wish.put("podSetGroupName", "g");
        }
        IntStream.range(0, 3)
                .filter(i -> request.sizes.get(i) > 0)
                .forEach(i -> wish.withArray("/podsetSliceRequiredTopologyConstraints")
                        .addObject()
                        .put("topology", levelLabel(LEVELS.get(i)))
                        .put("size", request.sizes.get(i)));
        return podSet;
    }

    private void submit(String name, boolean evicting) {
        Request request = randomRequest();
        ObjectNode workload =
                workload("ns/" + name, "q", request.priority, podSetOf(request, "main", request.pods, request.cpu));
        if (request.leaderCpu > 0) {
            workload.withArray("/spec/podSets").add(podSetOf(request, "leader", 1, request.leaderCpu));
        }
        boolean possible = exists(request);
        List<String> decisions = scenario.submit(workload).decide();
        if (!possible && evicting && !decisions.isEmpty()) {
            evict(decisions, request);
            assertThat(scenario.decide()).as("after evictions for %s", request).containsExactly("+" + name);
        } else {
            assertThat(decisions).as("%s", request).isEqualTo(possible ? List.of("+" + name) : List.of());
        }
        if (decisions.isEmpty()) {
            scenario.finish(name);
        } else {
            running.put(name, request);
        }
    }

    private void evict(List<String> decisions, Request preemptor) {
        for (String decision : decisions) {
            String victim = decision.substring(1, decision.indexOf(' '));
            assertThat(running.get(victim).priority).isLessThan(preemptor.priority);
            finish(victim);
        }
    }

    private void loseNodes(String name) {
        var hosts = new TreeSet<>(placeOf(name, "main").keySet());
        hosts.addAll(placeOf(name, "leader").keySet());
        Set<String> lost =
                new TreeSet<>(List.of(pick(hosts).orElseThrow(), pick(hosts).orElseThrow()));
        List.copyOf(running.keySet()).stream()
                .filter(other -> !other.equals(name)
                        && Stream.of("main", "leader")
                                .anyMatch(podSet -> !Collections.disjoint(
                                        placeOf(other, podSet).keySet(), lost)))
                .forEach(this::finish);
        nodes.keySet().removeAll(lost);
        Request request = running.get(name);
        Map<String, Integer> kept = placeOf(name, "main");
        kept.keySet().removeAll(lost);
        boolean sliced = request.sizes.stream().anyMatch(size -> size > 0);
        boolean spare = !sliced && request.leaderCpu == 0 && exists(request, kept, null);
        List<String> decisions =
                scenario.lose(name, lost.toArray(String[]::new)).decide();
        assertThat(!spare || decisions.equals(List.of("~" + name)))
                .as("spare room is used: %s", decisions)
                .isTrue();
        if (decisions.equals(List.of("-" + name + " NodeFailures"))) {
            finish(name);
            return;
        }
        if (!decisions.equals(List.of("~" + name))) {
            evict(decisions, request);
            assertThat(scenario.decide()).containsExactly("~" + name);
        }
        Map<String, Integer> now = placeOf(name, "main");
        kept.forEach((host, pods) -> assertThat(sliced || now.getOrDefault(host, 0) >= pods)
                .as("survivors stay on %s", host)
                .isTrue());
    }

    private void checkConstraints(String name, Request request) {
        Map<String, Integer> workers = placeOf(name, "main");
        Map<String, Integer> leader = placeOf(name, "leader");
        assertThat(nodes.keySet()).containsAll(workers.keySet()).containsAll(leader.keySet());
        assertThat(workers.values().stream().mapToInt(pods -> pods).sum()).isEqualTo(request.pods);
        assertThat(List.copyOf(leader.values())).isEqualTo(request.leaderCpu > 0 ? List.of(1) : List.of());
        assertThat(workers.keySet().stream()
                        .map(host -> String.join(" ", paths.get(host)))
                        .toList())
                .isSorted();
        assertThat(holds(request, workers, leader.keySet().stream().findFirst().orElse(null)))
                .as("%s on %s", request, workers)
                .isTrue();
    }

    private boolean holds(Request request, Map<String, Integer> workers, String leader) {
        for (int level = 0; level < 3; level++) {
            int depth = level + 1;
            var sums = new HashMap<List<String>, Integer>();
            workers.forEach((host, pods) -> sums.merge(paths.get(host).subList(0, depth), pods, Integer::sum));
            sums.values().removeIf(pods -> pods == 0);
            int size = Math.max(1, request.sizes.get(level));
            if (sums.values().stream().mapToInt(pods -> pods).sum() % size != 0) {
                // Only the slice of the highest ranks may be partial.
                sums.put(Collections.max(sums.keySet(), Comparator.comparing(path -> String.join(" ", path))), size);
            }
            if (leader != null) {
                sums.putIfAbsent(paths.get(leader).subList(0, depth), 0);
            }
            if (sums.values().stream().anyMatch(pods -> pods % size != 0)
                    || (request.mode.equals("required") && level == request.level && sums.size() > 1)) {
                return false;
            }
        }
        return true;
    }

    /** A partial slice is placed only where a whole one would fit. */
    private boolean exists(Request asked) {
        int size = Math.max(1, Collections.max(asked.sizes));
        var request = new Request(
                asked.mode,
                asked.level,
                (asked.pods + size - 1) / size * size,
                asked.cpu,
                asked.sizes,
                asked.leaderCpu,
                0);
        return request.leaderCpu == 0
                ? exists(request, Map.of(), null)
                : nodes.keySet().stream()
                        .anyMatch(leader ->
                                roomOn(leader, 1, request.leaderCpu) >= 0 && exists(request, Map.of(), leader));
    }

    private boolean exists(Request request, Map<String, Integer> kept, String leader) {
        List<String> hosts = List.copyOf(nodes.keySet());
        int[] room = hosts.stream()
                .mapToInt(host -> roomOn(host, request.cpu, host.equals(leader) ? request.leaderCpu : 0))
                .toArray();
        int missing =
                request.pods - kept.values().stream().mapToInt(pods -> pods).sum();
        return tryAll(hosts, room, 0, missing, new HashMap<>(kept), counts -> holds(request, counts, leader));
    }

    private static boolean tryAll(
            List<String> hosts,
            int[] room,
            int index,
            int left,
            Map<String, Integer> counts,
            Predicate<Map<String, Integer>> valid) {
        if (left == 0 || index == hosts.size()) {
            return left == 0 && valid.test(counts);
        }
        String host = hosts.get(index);
        int had = counts.getOrDefault(host, 0);
        boolean found = false;
        for (int pods = Math.min(left, room[index]); pods >= 0 && !found; pods--) {
            counts.put(host, had + pods);
            found = tryAll(hosts, room, index + 1, left - pods, counts, valid);
        }
        counts.put(host, had);
        return found;
    }
}
