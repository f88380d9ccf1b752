package dev.sluice.scheduler.topology;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.request.Demand.PodSetDemand;
import dev.sluice.scheduler.request.Footprint;
import dev.sluice.scheduler.request.Gang;
import dev.sluice.scheduler.topology.internal.index.CapacityIndex;
import dev.sluice.scheduler.topology.internal.index.Domain;
import dev.sluice.scheduler.topology.internal.index.DomainCapacity;
import dev.sluice.scheduler.topology.internal.index.Shape;
import dev.sluice.scheduler.topology.internal.index.Tree;
import dev.sluice.scheduler.topology.internal.placement.Balancer;
import dev.sluice.scheduler.topology.internal.placement.DomainAllocation;
import dev.sluice.scheduler.topology.internal.placement.Packer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.SortedMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One pod set on its flavor's tree, or the workers and the leader that are placed together. */
final class PodSetPlacer {
    final Fleet fleet;
    final Tree tree;
    final PodSetDemand workers;
    final @Nullable PodSetDemand leader;
    final Layout layout;
    final List<Shape.Layer> layers;
    private final Configuration.Placing rules;

    PodSetPlacer(
            Fleet fleet,
            String flavor,
            PodSetDemand workers,
            @Nullable PodSetDemand leader,
            Configuration.Placing rules) {
        this.fleet = fleet;
        this.workers = workers;
        this.leader = leader;
        this.rules = rules;
        tree = fleet.tree(flavor);
        layout = gangOf(workers).layout();
        layers = layout.layersAlong(tree.levels()).stream().map(this::layerOf).toList();
    }

    static Gang gangOf(PodSetDemand podSet) {
        return requireNonNull(podSet.gang());
    }

    private Shape.Layer layerOf(PodSet.SliceConstraint slice) {
        return new Shape.Layer(tree.levels().indexOf(slice.topology()), slice.size());
    }

    List<PodSetDemand> podSets() {
        return leader == null ? List.of(workers) : List.of(workers, leader);
    }

    private int startLevel() {
        if (layout.level() != null) {
            return tree.levels().indexOf(layout.level());
        }
        return layers.isEmpty() ? tree.lowest() : 0;
    }

    /** The path within which more pods must stay, given where some are. */
    List<String> scopeBeside(Stream<List<String>> entries) {
        return layout.mode() == Layout.Mode.REQUIRED
                ? domainOf(entries, startLevel()).orElse(List.of())
                : List.of();
    }

    Optional<List<String>> domainOf(Stream<List<String>> entries, int level) {
        return entries.flatMap(values -> Stream.ofNullable(fleet.pathOf(tree, values)))
                .findFirst()
                .map(path -> path.subList(0, level + 1));
    }

    private List<String> scope() {
        return scopeBeside(podSets().stream()
                .flatMap(podSet -> gangOf(podSet).joins().stream())
                .map(TopologyDomains.Domain::values));
    }

    private boolean needsLeader() {
        return leader != null && leader.count() > 0;
    }

    /** Null if there is no room. */
    @Nullable
    List<Booking> place(boolean bare) {
        return place(scope(), workers.count(), needsLeader(), 0, bare);
    }

    /** Places some of the pods, in slices of the layers from {@code layer} inward. A part of a slice needs room for a whole one. */
    @Nullable
    List<Booking> place(List<String> scope, long pods, boolean withLeader, int layer, boolean bare) {
        if (pods == 0 && !withLeader) {
            return bookings(List.of());
        }
        Domain within = tree.find(scope);
        if (within == null) {
            return null;
        }
        if (withLeader && !layers.isEmpty()) {
            return placeAroundLeader(within, pods, bare);
        }
        CapacityIndex capacityIndex = capacityIndex(withLeader, layer, bare);
        long slices = slicesOf(capacityIndex, pods);
        Packer packer = packer(capacityIndex);
        List<DomainAllocation> balanced =
                layout.mode() == Layout.Mode.PREFERRED && (layout.balanced() || rules.balanced()) && scope.isEmpty()
                        ? Balancer.balance(capacityIndex, tree, startLevel(), slices)
                        : null;
        List<DomainAllocation> leaves =
                balanced != null ? packer.toLeaves(balanced) : packer.pack(within, layout.mode(), startLevel(), slices);
        return leaves == null ? null : bookings(cutTo(pods, leaves));
    }

    /** Ranks go to the domains in order, so the slice that is not whole must be the last. */
    private static List<DomainAllocation> cutTo(long pods, List<DomainAllocation> leaves) {
        var kept = new ArrayList<>(leaves);
        kept.sort(Comparator.comparing(DomainAllocation::capacity, DomainCapacity.BY_PATH));
        long rest = pods;
        for (int i = 0; i < kept.size(); i++) {
            DomainAllocation leaf = kept.get(i);
            kept.set(i, new DomainAllocation(leaf.capacity(), Math.min(rest, leaf.amount()), leaf.leads()));
            rest -= kept.get(i).amount();
        }
        return kept;
    }

    /** Whether each slice of consecutive ranks lies in one domain. Moving a slice past a partial one breaks that. */
    boolean keepsSlicesWhole(List<Booking> bookings) {
        List<TopologyDomains.Domain> shares = bookings.stream()
                .filter(booking -> booking.podSet().equals(workers.name()))
                .flatMap(booking -> booking.where().domains().stream())
                .toList();
        for (Shape.Layer layer : layers) {
            long before = 0;
            Optional<List<String>> previous = Optional.empty();
            for (TopologyDomains.Domain share : shares) {
                Optional<List<String>> domain = domainOf(Stream.of(share.values()), layer.level());
                if (!domain.equals(previous) && before % layer.size() != 0) {
                    return false;
                }
                previous = domain;
                before += share.count();
            }
        }
        return true;
    }

    /**
     * What a leader costs in slices depends on its leaf, so this tries one leaf after another, in the tightest domain of
     * the lowest level first, until the slices fit around it.
     */
    private @Nullable List<Booking> placeAroundLeader(Domain scope, long pods, boolean bare) {
        PodSetDemand led = requireNonNull(leader);
        var alone = new Shape(podOf(led, false), null, List.of(new Shape.Layer(tree.lowest(), 1)), null, bare);
        long slices = slicesOf(capacityIndex(false, 0, bare), pods);
        int lowest = Math.max(startLevel(), scope.level);
        for (int level = lowest; level >= (layout.mode() == Layout.Mode.REQUIRED ? lowest : scope.level); level--) {
            for (Domain domain : withRoom(capacityIndex(false, 0, bare), scope, level, slices)) {
                for (Domain leaf : withRoom(tree.capacityIndex(alone), domain, tree.lowest(), 1)) {
                    Booking seat = booking(led, List.of(new TopologyDomains.Domain(tree.recordedValues(leaf), 1)));
                    try (var trial = new Trial()) {
                        trial.apply(sign -> fleet.book(seat, sign, bare));
                        List<Booking> rest = place(domain.path, pods, false, 0, bare);
                        if (rest != null) {
                            return List.of(rest.get(0), seat);
                        }
                    }
                }
            }
        }
        return null;
    }

    private static List<Domain> withRoom(CapacityIndex capacityIndex, Domain scope, int level, long slices) {
        var found = new ArrayList<DomainCapacity>();
        scope.forEachAt(level, domain -> found.add(capacityIndex.of(domain)));
        return found.stream()
                .filter(capacity -> capacity.slices >= slices)
                .sorted(DomainCapacity.LEAST_FREE)
                .map(capacity -> capacity.domain)
                .toList();
    }

    private static long slicesOf(CapacityIndex capacityIndex, long pods) {
        return (pods + capacityIndex.shape.sliceSize() - 1) / capacityIndex.shape.sliceSize();
    }

    private Packer packer(CapacityIndex capacityIndex) {
        return new Packer(capacityIndex, tree.lowest(), layout.level() != null || !rules.leastFreeWhenUnconstrained());
    }

    private CapacityIndex capacityIndex(boolean withLeader, int layer, boolean bare) {
        List<Shape.Layer> inner = layers.subList(layer, layers.size());
        Shape.Layer job = layout.exclusive() == null ? null : layerOf(layout.exclusive());
        // Below its Job's layer, a pod is in the domain that its own Job has to itself.
        boolean atHome = job != null && !inner.contains(job);
        return tree.capacityIndex(new Shape(
                podOf(workers, atHome),
                withLeader ? podOf(requireNonNull(leader), false) : null,
                inner.isEmpty() ? List.of(new Shape.Layer(tree.lowest(), 1)) : inner,
                atHome ? null : job,
                bare));
    }

    private Shape.Pod podOf(PodSetDemand podSet, boolean atHome) {
        Footprint pod = gangOf(podSet).pod();
        return new Shape.Pod(
                pod.size(), podSet.placement().with(Map.of(), tree.spec.tolerations()), pod.ofJobSet() && !atHome);
    }

    private List<Booking> bookings(List<DomainAllocation> leaves) {
        Booking ofWorkers = booking(
                workers,
                leaves.stream()
                        .filter(leaf -> leaf.amount() > 0)
                        .map(leaf -> new TopologyDomains.Domain(
                                tree.recordedValues(leaf.capacity().domain), (int) leaf.amount()))
                        .toList());
        return leader == null
                ? List.of(ofWorkers)
                : List.of(
                        ofWorkers,
                        booking(
                                leader,
                                leaves.stream()
                                        .filter(DomainAllocation::leads)
                                        .map(leaf -> new TopologyDomains.Domain(
                                                tree.recordedValues(leaf.capacity().domain), 1))
                                        .toList()));
    }

    Booking booking(PodSetDemand podSet, List<TopologyDomains.Domain> shares) {
        return new Booking(
                podSet.name(), tree.flavor, gangOf(podSet).pod(), new TopologyDomains(tree.recordedLevels(), shares));
    }

    /** Why {@link #place(boolean)} finds no room. Kueue's words come first, since people search and alert on them. */
    String shortfall() {
        CapacityIndex capacityIndex = capacityIndex(needsLeader() && layers.isEmpty(), 0, false);
        Packer packer = packer(capacityIndex);
        Domain scope = tree.find(scope());
        Optional<DomainCapacity> roomiest = Stream.ofNullable(scope)
                .flatMap(within -> layout.mode() == Layout.Mode.REQUIRED
                        ? roomiestOf(capacityIndex.ranked(within, startLevel()))
                        : Stream.of(capacityIndex.of(within)))
                .max(Comparator.comparingLong(packer::room));
        long wanted = slicesOf(capacityIndex, workers.count());
        // Slices are counted without their leader, so they may all have room but for that.
        long most = Math.min(roomiest.map(packer::room).orElse(0L), wanted - 1);
        String amount = wanted + (layers.isEmpty() ? " pod(s)" : " slice(s)");
        var text = new StringBuilder("topology \"" + tree.spec.topology() + "\" ")
                .append(
                        most <= 0
                                ? "doesn't allow to fit any of " + amount
                                : "allows to fit only " + most + " out of " + amount)
                .append(needsLeader() ? " beside the leader" : "")
                .append(layout.mode() == Layout.Mode.REQUIRED ? " in one " + layout.level() : "")
                .append(tree.endsInHosts() ? ". Total nodes: " : ". Total domains: ")
                .append(tree.leaves());
        SortedMap<String, Integer> exclusions = capacityIndex.exclusions();
        if (!exclusions.isEmpty()) {
            text.append(exclusions.entrySet().stream()
                    .limit(10)
                    .map(entry -> entry.getKey() + ": " + entry.getValue())
                    .collect(Collectors.joining(", ", "; excluded: ", "")));
        }
        return text.toString();
    }

    private Stream<DomainCapacity> roomiestOf(NavigableSet<DomainCapacity> ranked) {
        return needsLeader() || ranked.isEmpty() ? ranked.stream() : Stream.of(ranked.last());
    }
}
