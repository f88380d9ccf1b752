package dev.sluice.scheduler.topology.internal.index;

import dev.sluice.scheduler.topology.Host;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The nodes that share a path of label values. The root, at level -1, is the whole flavor. */
public final class Domain {
    final @Nullable Domain parent;
    public final int level;
    public final List<String> path;

    /** Compares as the path does, value by value. */
    final String sortKey;

    final Map<String, Domain> children;

    /** Indexed by each {@link CapacityIndex}'s slot. */
    @Nullable
    DomainCapacity[] capacities = {};

    long jobSetPods;
    long exclusivePods;

    // The rest is for leaves.
    public int nodes;

    /** Null if the leaf is a pool of nodes. */
    @Nullable
    Host host;

    /** Set if it is. */
    @Nullable
    NodePool pool;

    /** Allocatable less tenants, and the same less bookings. */
    long[] bare = {};

    long[] free = {};

    /** One bit for each capacity index that has yet to see its last change. */
    int unseen;

    Domain(@Nullable Domain parent, List<String> path, boolean leaf) {
        this.parent = parent;
        this.path = path;
        level = path.size() - 1;
        sortKey = sortKey(path);
        children = leaf ? Map.of() : new LinkedHashMap<>();
    }

    public static String sortKey(List<String> path) {
        return String.join("\0", path);
    }

    /** Those below it at the level, or itself at its own. */
    public void forEachAt(int wanted, Consumer<Domain> action) {
        if (level >= wanted) {
            action.accept(this);
        } else {
            children.values().forEach(child -> child.forEachAt(wanted, action));
        }
    }

    boolean isInExclusiveDomain() {
        return exclusivePods > 0 || (parent != null && parent.isInExclusiveDomain());
    }
}
