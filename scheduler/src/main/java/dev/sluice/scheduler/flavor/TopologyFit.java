package dev.sluice.scheduler.flavor;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.queue.Catalog;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.request.Demand.PodSetDemand;
import dev.sluice.scheduler.request.Gang;
import dev.sluice.scheduler.topology.Gangs;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Which flavors suit a pod set's topology request, and which pod sets end up being placed. */
final class TopologyFit {
    private final QueueState queue;
    private final Catalog catalog;

    /** By pod set: the one flavor with a Topology that it has been given so far. */
    private final Map<String, String> chosen = new HashMap<>();

    TopologyFit(QueueState queue, Catalog catalog) {
        this.queue = queue;
        this.catalog = catalog;
    }

    Optional<String> objection(PodSetDemand podSet, ResourceGroup group, String flavor) {
        Gang gang = podSet.gang();
        if (gang == null) {
            return Optional.empty();
        }
        boolean explicit = gang.layout().explicit();
        if (!queue.fleet().covers(flavor)) {
            // A plain flavor can still pay for what the pod does not itself ask for, such as credits.
            return explicit
                            && group.coveredResources().stream()
                                    .anyMatch(resource -> !resource.equals(Amounts.PODS)
                                            && gang.pod().size().containsKey(resource))
                    ? Optional.of("flavor " + flavor + " has no Topology, and the pod set asks for one")
                    : Optional.empty();
        }
        if (!explicit && !queue.impliesTopology()) {
            return Optional.of("flavor " + flavor + " is only for pod sets that ask for a topology");
        }
        String earlier = chosen.getOrDefault(podSet.name(), flavor);
        return earlier.equals(flavor)
                ? queue.fleet().objection(flavor, gang.layout())
                : Optional.of("flavor " + flavor + " has a Topology, and the pod set is already placed by that of "
                        + earlier);
    }

    void choose(List<PodSetDemand> unit, String flavor) {
        if (queue.fleet().covers(flavor)) {
            unit.stream().filter(podSet -> podSet.gang() != null).forEach(podSet -> chosen.put(podSet.name(), flavor));
        }
    }

    /** Whether the pod set asks for a topology, and none of its resources has led it to one. */
    boolean isUnserved(PodSetDemand podSet) {
        return podSet.gang() != null && podSet.gang().layout().explicit() && !chosen.containsKey(podSet.name());
    }

    /** A provisioning check is about to bring the nodes, so there is nothing to place the pods on yet. */
    boolean isDelayed(String podSet) {
        String flavor = chosen.get(podSet);
        return flavor != null
                && !queue.spec().checkRules().isEmpty()
                && queue.spec().checksFor(List.of(flavor)).stream().anyMatch(catalog::provisionsNodes);
    }

    Gangs gangs(List<PodSetDemand> podSets, Configuration.Placing rules) {
        if (chosen.isEmpty()) {
            return Gangs.NONE;
        }
        var now = new HashMap<>(chosen);
        now.keySet().removeIf(this::isDelayed);
        return Gangs.of(queue.fleet(), podSets, now, rules);
    }
}
