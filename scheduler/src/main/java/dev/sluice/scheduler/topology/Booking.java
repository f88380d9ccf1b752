package dev.sluice.scheduler.topology;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.scheduler.request.Footprint;
import java.util.HashMap;
import java.util.List;

/** A node allocation. The room on nodes that one pod set was assigned, whether or not its pods exist. */
public record Booking(String podSet, String flavor, Footprint pod, TopologyDomains where) {
    /** The part of this that the same pod set does not have in those. */
    public Booking beyond(List<Booking> others) {
        var had = new HashMap<List<String>, Integer>();
        others.stream()
                .filter(other -> other.podSet.equals(podSet))
                .flatMap(other -> other.where.domains().stream())
                .forEach(share -> had.put(share.values(), share.count()));
        return new Booking(
                podSet,
                flavor,
                pod,
                new TopologyDomains(
                        where.levels(),
                        where.domains().stream()
                                .map(share -> new TopologyDomains.Domain(
                                        share.values(), share.count() - had.getOrDefault(share.values(), 0)))
                                .filter(share -> share.count() > 0)
                                .toList()));
    }
}
