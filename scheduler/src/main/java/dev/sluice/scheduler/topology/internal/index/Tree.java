package dev.sluice.scheduler.topology.internal.index;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Toleration;
import dev.sluice.scheduler.topology.Host;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** The nodes of one flavor, by domain. */
public final class Tree {
    /** What a flavor and its Topology say. */
    public record Spec(
            String topology, List<String> levels, Map<String, String> nodeLabels, List<Toleration> tolerations) {}

    /** One bit of {@link Domain#unseen} for each. */
    private static final int MAX_CAPACITY_INDEXES = Integer.SIZE;

    public final String flavor;
    public final Spec spec;
    public final Domain root = new Domain(null, List.of(), false);
    private final ToIntFunction<String> numbering;

    /** The one used longest ago comes first. */
    private final Map<Shape, CapacityIndex> capacityIndexes = new LinkedHashMap<>(MAX_CAPACITY_INDEXES, 0.75f, true);

    private int slotsInUse;
    private int leaves;

    public Tree(String flavor, Spec spec, ToIntFunction<String> numbering) {
        this.flavor = flavor;
        this.spec = spec;
        this.numbering = numbering;
    }

    public List<String> levels() {
        return spec.levels;
    }

    public int lowest() {
        return spec.levels.size() - 1;
    }

    public int leaves() {
        return leaves;
    }

    public boolean endsInHosts() {
        return spec.levels.get(lowest()).equals(Keys.HOSTNAME);
    }

    /** The levels that an assignment lists. */
    public List<String> recordedLevels() {
        return endsInHosts() ? List.of(Keys.HOSTNAME) : spec.levels;
    }

    public List<String> recordedValues(Domain leaf) {
        return endsInHosts() ? List.of(leaf.path.get(lowest())) : leaf.path;
    }

    /** Null if the node lacks a level's label. */
    @Nullable
    public List<String> pathOf(Host host) {
        return host.labels().keySet().containsAll(spec.levels)
                ? spec.levels.stream()
                        .map(level -> requireNonNull(host.labels().get(level)))
                        .toList()
                : null;
    }

    @Nullable
    public Domain find(List<String> path) {
        Domain domain = root;
        for (int i = 0; i < path.size() && domain != null; i++) {
            domain = domain.children.get(path.get(i));
        }
        return domain;
    }

    /** The node's leaf, or null if it is not of this flavor. */
    @Nullable
    public Domain join(Host host) {
        List<String> path = host.labels().entrySet().containsAll(spec.nodeLabels.entrySet()) ? pathOf(host) : null;
        if (path == null) {
            return null;
        }
        Domain domain = root;
        for (String value : path) {
            Domain parent = domain;
            domain = parent.children.computeIfAbsent(
                    value,
                    absent -> new Domain(parent, path.subList(0, parent.level + 2), parent.level + 1 == lowest()));
        }
        leaves += domain.nodes++ == 0 ? 1 : 0;
        if (endsInHosts()) {
            domain.host = host;
        } else {
            domain.pool = requireNonNullElseGet(domain.pool, NodePool::new);
            domain.pool.add(host);
        }
        return domain;
    }

    /** A domain that goes keeps its parent, so that the indexes can still take it out of their sums. */
    public void leave(Domain leaf, Host host) {
        if (leaf.pool != null) {
            leaf.pool.remove(host);
        }
        if (--leaf.nodes > 0) {
            return;
        }
        leaves--;
        for (Domain domain = leaf; domain.parent != null && domain.children.isEmpty(); domain = domain.parent) {
            domain.parent.children.remove(domain.path.get(domain.level));
        }
    }

    /**
     * Adds a load to a leaf.
     *
     * @param host null for a pod that is booked anywhere in a pool of nodes
     * @param firm whether the load counts even where bookings are left out
     */
    public void charge(Domain leaf, @Nullable Host host, Load load, long times, boolean firm) {
        if (leaf.pool != null) {
            leaf.pool.charge(host, load, times, firm);
        }
        leaf.free = Load.added(leaf.free, load.amounts, -times);
        if (firm) {
            leaf.bare = Load.added(leaf.bare, load.amounts, -times);
        }
        touch(leaf);
        for (Domain domain = leaf; load.jobSetPods != 0 && domain.parent != null; domain = domain.parent) {
            domain.jobSetPods += load.jobSetPods * times;
            boolean wasExclusive = domain.exclusivePods > 0;
            domain.exclusivePods += load.exclusivePods.getOrDefault(spec.levels.get(domain.level), 0L) * times;
            if (wasExclusive != domain.exclusivePods > 0) {
                domain.forEachAt(lowest(), this::touch);
            }
        }
    }

    private void touch(Domain leaf) {
        int toTell = slotsInUse & ~leaf.unseen;
        if (toTell == 0) {
            return;
        }
        leaf.unseen |= toTell;
        for (Iterator<CapacityIndex> all = capacityIndexes.values().iterator(); all.hasNext(); ) {
            CapacityIndex capacityIndex = all.next();
            // Nodes come and go, and an index that nobody reads must not keep every leaf that ever was.
            if ((toTell & 1 << capacityIndex.slot) != 0 && capacityIndex.note(leaf) > 2 * leaves + 1000) {
                slotsInUse &= ~(1 << capacityIndex.slot);
                all.remove();
            }
        }
    }

    public CapacityIndex capacityIndex(Shape shape) {
        CapacityIndex capacityIndex = capacityIndexes.get(shape);
        if (capacityIndex != null) {
            capacityIndex.catchUp();
            return capacityIndex;
        }
        int slot = capacityIndexes.size() < MAX_CAPACITY_INDEXES
                ? Integer.numberOfTrailingZeros(~slotsInUse)
                : requireNonNull(capacityIndexes.remove(
                                capacityIndexes.keySet().iterator().next()))
                        .slot;
        slotsInUse |= 1 << slot;
        capacityIndex = new CapacityIndex(this, shape, slot, numbering);
        capacityIndexes.put(shape, capacityIndex);
        return capacityIndex;
    }
}
