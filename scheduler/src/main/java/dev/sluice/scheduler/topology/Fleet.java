package dev.sluice.scheduler.topology;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.scheduler.request.Footprint;
import dev.sluice.scheduler.topology.internal.index.Domain;
import dev.sluice.scheduler.topology.internal.index.Load;
import dev.sluice.scheduler.topology.internal.index.Tree;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The node inventory. Every node, what is on it or booked for it, and the tree of each flavor that has a Topology. */
public final class Fleet {
    /** More than any node has, and small enough that no sum of such amounts overflows. */
    private static final long MAX_AMOUNT = 1L << 50;

    private record Seat(Tree tree, Domain leaf, Host host) {
        void charge(Load load, long times, boolean firm) {
            tree.charge(leaf, host, load, times, firm);
        }
    }

    /** A leaf that is not a single node is a flavor's own, so flavors that end above the hostname do not see each other. */
    private record Pool(String flavor, List<String> path) {}

    /** One hostname. If several nodes claim it, the first open one by name has it. */
    private static final class Machine {
        final SortedMap<String, Host> claimants = new TreeMap<>();
        final List<Seat> seats = new ArrayList<>(1);
        final Load booked = new Load();

        @Nullable
        Host host() {
            return claimants.values().stream()
                    .filter(Host::open)
                    .findFirst()
                    .or(() -> claimants.values().stream().findFirst())
                    .orElse(null);
        }
    }

    private final Map<String, Integer> resources = new HashMap<>();
    private final Map<String, Tree> trees = new TreeMap<>();
    private final Map<String, Host> hosts = new HashMap<>();
    private final Map<String, Machine> machines = new HashMap<>();
    private final Map<String, Load> tenants = new HashMap<>();
    private final Map<Pool, Map<Footprint, Long>> pools = new HashMap<>();

    private int numberOf(String resource) {
        return resources.computeIfAbsent(resource, absent -> resources.size());
    }

    private Load loadOf(Map<String, Long> amounts) {
        var load = new Load();
        amounts.keySet().forEach(this::numberOf);
        load.amounts = new long
                [amounts.keySet().stream().mapToInt(this::numberOf).max().orElse(-1) + 1];
        amounts.forEach((resource, amount) -> load.amounts[numberOf(resource)] = Math.min(amount, MAX_AMOUNT));
        return load;
    }

    private Load loadOf(Footprint pod) {
        Load load = loadOf(pod.size());
        load.jobSetPods = pod.ofJobSet() ? 1 : 0;
        load.exclusivePods = pod.exclusiveLevel() == null ? Map.of() : Map.of(pod.exclusiveLevel(), 1L);
        return load;
    }

    /** Gives an empty fleet these nodes and their tenants. The result shares nothing that changes. */
    public Consumer<Fleet> copier() {
        Map<String, Integer> numbers = Map.copyOf(resources);
        List<Host> nodes = List.copyOf(hosts.values());
        var loads = new HashMap<String, Load>();
        tenants.forEach((node, load) -> addTo(loads, node, load, 1));
        return copy -> {
            copy.resources.putAll(numbers);
            loads.forEach((node, load) -> addTo(copy.tenants, node, load, 1));
            nodes.forEach(host -> copy.setNode(host.name(), host));
        };
    }

    /** Builds the trees anew if any flavor's has changed. */
    public void configure(Map<String, ResourceFlavor.Spec> flavors, Map<String, Topology.Spec> topologies) {
        var specs = new TreeMap<String, Tree.Spec>();
        flavors.forEach((name, flavor) -> {
            Topology.Spec topology = flavor.topologyName() == null ? null : topologies.get(flavor.topologyName());
            if (topology != null && !topology.levels().isEmpty()) {
                specs.put(
                        name,
                        new Tree.Spec(
                                requireNonNull(flavor.topologyName()),
                                topology.levels().stream()
                                        .map(Topology.Level::nodeLabel)
                                        .toList(),
                                flavor.nodeLabels(),
                                flavor.tolerations()));
            }
        });
        if (specs.keySet().equals(trees.keySet())
                && trees.values().stream().allMatch(tree -> tree.spec.equals(specs.get(tree.flavor)))) {
            return;
        }
        trees.clear();
        specs.forEach((flavor, spec) -> trees.put(flavor, new Tree(flavor, spec, this::numberOf)));
        machines.values().forEach(machine -> {
            machine.seats.clear();
            seat(machine);
        });
    }

    /** Returns whether that is a change. */
    public boolean setNode(String name, @Nullable Host host) {
        Host old = host == null ? hosts.remove(name) : hosts.put(name, host);
        if (Objects.equals(old, host)) {
            return false;
        }
        if (old != null) {
            reseat(old.hostname(), claimants -> claimants.remove(name));
        }
        if (host != null) {
            reseat(host.hostname(), claimants -> claimants.put(name, host));
        }
        return true;
    }

    private void reseat(String hostname, Consumer<Map<String, Host>> change) {
        Machine machine = machines.computeIfAbsent(hostname, absent -> new Machine());
        for (Seat seat : machine.seats) {
            carry(machine, seat, -1);
            seat.tree.leave(seat.leaf, seat.host);
        }
        machine.seats.clear();
        change.accept(machine.claimants);
        seat(machine);
        forgetIfUnused(hostname, machine);
    }

    private void forgetIfUnused(String hostname, Machine machine) {
        if (machine.claimants.isEmpty() && machine.booked.isEmpty()) {
            machines.remove(hostname);
        }
    }

    private void seat(Machine machine) {
        Host host = machine.host();
        if (host == null || !host.open()) {
            return;
        }
        for (Tree tree : trees.values()) {
            Domain leaf = tree.join(host);
            if (leaf != null) {
                var seat = new Seat(tree, leaf, host);
                machine.seats.add(seat);
                carry(machine, seat, 1);
            }
        }
    }

    /** Brings all that a node has and bears into its leaf, or takes it out. */
    private void carry(Machine machine, Seat seat, int sign) {
        Host host = requireNonNull(machine.host());
        seat.charge(loadOf(host.allocatable()), -sign, true);
        seat.charge(machine.booked, sign, false);
        Load pods = tenants.get(host.name());
        if (pods != null) {
            seat.charge(pods, sign, true);
        }
        if (seat.leaf.nodes == 1) {
            pools.getOrDefault(new Pool(seat.tree.flavor, seat.leaf.path), Map.of())
                    .forEach((pod, count) -> seat.tree.charge(seat.leaf, null, loadOf(pod), sign * count, false));
        }
    }

    /** Returns whether the node is in any tree. */
    public boolean count(Tenant tenant, int sign) {
        Load load = loadOf(tenant.pod());
        addTo(tenants, tenant.node(), load, sign);
        Host host = hosts.get(tenant.node());
        Machine machine = host == null ? null : machines.get(host.hostname());
        if (machine == null || (machine.claimants.size() > 1 && !Objects.equals(host, machine.host()))) {
            return false;
        }
        machine.seats.forEach(seat -> seat.charge(load, sign, true));
        return !machine.seats.isEmpty();
    }

    private static <K> void addTo(Map<K, Load> loads, K key, Load load, long times) {
        Load sum = loads.computeIfAbsent(key, absent -> new Load());
        sum.add(load, times);
        if (sum.isEmpty()) {
            loads.remove(key);
        }
    }

    public void book(List<Booking> bookings, int sign) {
        bookings.forEach(booking -> book(booking, sign, false));
    }

    /** A {@code firm} booking must be undone before any node changes. */
    void book(Booking booking, int sign, boolean firm) {
        Load load = loadOf(booking.pod());
        boolean byHost = booking.where().namesHosts();
        Tree tree = trees.get(booking.flavor());
        for (TopologyDomains.Domain share : booking.where().domains()) {
            long times = (long) sign * share.count();
            if (byHost) {
                Machine machine = machines.computeIfAbsent(share.lastValue(), absent -> new Machine());
                machine.booked.add(load, times);
                machine.seats.forEach(seat -> seat.charge(load, times, firm));
                forgetIfUnused(share.lastValue(), machine);
            } else {
                pools.compute(new Pool(booking.flavor(), share.values()), (pool, before) -> {
                    Map<Footprint, Long> pods = requireNonNullElseGet(before, HashMap::new);
                    pods.merge(booking.pod(), times, Long::sum);
                    pods.remove(booking.pod(), 0L);
                    return pods.isEmpty() ? null : pods;
                });
                Domain leaf = tree == null ? null : tree.find(share.values());
                if (tree != null && leaf != null && leaf.level == tree.lowest()) {
                    tree.charge(leaf, null, load, times, firm);
                }
            }
        }
    }

    /** Whether pods on this flavor are placed. */
    public boolean covers(String flavor) {
        return trees.containsKey(flavor);
    }

    /** Why a flavor that it {@link #covers} cannot serve this layout, if it cannot. */
    public Optional<String> objection(String flavor, Layout layout) {
        Tree tree = tree(flavor);
        return layout.objectionTo(tree.levels())
                .map(why -> "topology \"" + tree.spec.topology() + "\" of flavor " + flavor + " " + why);
    }

    Tree tree(String flavor) {
        return requireNonNull(trees.get(flavor), flavor);
    }

    /** The whole path of an assignment's entry, even if its node is closed. Null if the node has gone. */
    @Nullable
    List<String> pathOf(Tree tree, List<String> values) {
        if (!tree.endsInHosts()) {
            return values.size() == tree.levels().size() ? values : null;
        }
        Machine machine = machines.get(values.get(values.size() - 1));
        Host host = machine == null ? null : machine.host();
        return host == null ? null : tree.pathOf(host);
    }

    /** Sums the entries of each leaf, and lists the leaves in order of path. */
    TopologyDomains merged(Tree tree, Stream<TopologyDomains.Domain> shares) {
        var counts = new HashMap<List<String>, Integer>();
        shares.forEach(share -> counts.merge(
                tree.endsInHosts() ? List.of(share.lastValue()) : share.values(), share.count(), Integer::sum));
        var sorted = new TreeMap<String, TopologyDomains.Domain>();
        counts.forEach((values, count) -> {
            if (count > 0) {
                sorted.put(
                        Domain.sortKey(requireNonNullElse(pathOf(tree, values), values)),
                        new TopologyDomains.Domain(values, count));
            }
        });
        return new TopologyDomains(tree.recordedLevels(), List.copyOf(sorted.values()));
    }
}
