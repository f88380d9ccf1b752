package dev.sluice.controller.job;

import dev.sluice.api.internal.ObservedRequests;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.request.PodRequests;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;

/** A service that adopts pods must pay for them as they are, until its rollout has replaced them. */
final class InheritedRequests {
    private InheritedRequests() {}

    /** What the predecessor's pods ask for beyond these pod sets. */
    static ObservedRequests from(Workload predecessor, List<PodSet> podSets) {
        ObservedRequests inherited = ObservedRequests.NONE;
        for (PodSet old : predecessor.spec().podSets()) {
            SortedMap<String, Quantity> larger =
                    ObservedRequests.of(predecessor.metadata()).atLeast(old.name(), requestsOf(old));
            for (PodSet own : podSets.stream()
                    .filter(podSet -> podSet.name().equals(old.name()))
                    .toList()) {
                Map<String, Quantity> template = requestsOf(own);
                larger.entrySet()
                        .removeIf(request ->
                                request.getValue().compareTo(template.getOrDefault(request.getKey(), Quantity.ZERO))
                                        <= 0);
                inherited = larger.isEmpty() ? inherited : inherited.with(own.name(), larger);
            }
        }
        return inherited;
    }

    private static SortedMap<String, Quantity> requestsOf(PodSet podSet) {
        return new PodRequests(podSet.podSpec(), List.of(), Map.of()).total();
    }
}
