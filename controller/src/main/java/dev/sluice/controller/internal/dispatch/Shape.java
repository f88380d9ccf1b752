package dev.sluice.controller.internal.dispatch;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.PriorityBoost;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.request.PodRequests;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import tools.jackson.databind.JsonNode;

/**
 * What decides whether a workload fits a worker. Workloads of one shape get the same answer.
 *
 * @param rules all that limits where its pods may go
 */
record Shape(Key localQueue, int priority, List<Object> rules, List<Object> sizes, Map<String, Long> total) {
    static Shape of(Workload workload, Configuration configuration) {
        var rules = new ArrayList<Object>(List.of(workload.metadata().annotation(DispatchKeys.WORKERS)));
        var sizes = new ArrayList<Object>();
        var total = new TreeMap<String, Long>();
        for (PodSet podSet : workload.spec().podSets()) {
            JsonNode spec = podSet.podSpec();
            rules.add(List.of(
                    spec.path("nodeSelector"),
                    spec.path("affinity"),
                    spec.path("tolerations"),
                    Optional.ofNullable(podSet.topologyRequest()),
                    spec.path("resourceClaims")));
            Map<String, Long> each = Amounts.ofAll(new PodRequests(spec, List.of(), Map.of()).total());
            sizes.add(List.of(podSet.count(), each));
            each.forEach((resource, amount) ->
                    total.merge(resource, Amounts.multiply(amount, podSet.count()), Amounts::add));
        }
        return new Shape(workload.localQueue(), PriorityBoost.priorityOf(workload, configuration), rules, sizes, total);
    }

    /** Whether it has no better chance than the other. */
    boolean isNoEasierThan(Shape other) {
        return localQueue.equals(other.localQueue)
                && priority <= other.priority
                && rules.equals(other.rules)
                && other.total.entrySet().stream()
                        .allMatch(request -> total.getOrDefault(request.getKey(), 0L) >= request.getValue());
    }
}
