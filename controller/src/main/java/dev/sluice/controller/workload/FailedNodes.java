package dev.sluice.controller.workload;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.controller.node.Ground;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The places that an admitted workload has lost with its nodes. */
final class FailedNodes {
    /** A node that is not ready, or tainted, may be back in a moment. For this long it costs nobody a running pod. */
    private static final Duration GRACE = Duration.ofSeconds(30);

    /** For each pod set, how many pods it has lost on each host. */
    final Map<String, Map<String, Integer>> byPodSet = new TreeMap<>();

    /** When the first of the nodes failed. */
    Instant since;

    /** Whether any of the nodes is past its grace, or will not be back. */
    boolean lasting;

    private final StatusEdit edit;
    private final Instant noticed;
    private final boolean underLivePods;

    /** {@code noticed} stands in for the time of a failure that Kubernetes does not date. */
    FailedNodes(StatusEdit edit, List<Ground> grounds, Instant noticed, boolean underLivePods) {
        this.edit = edit;
        this.noticed = noticed;
        this.underLivePods = underLivePods;
        since = noticed;
        grounds.forEach(this::survey);
    }

    private void survey(Ground ground) {
        List<TopologyDomains.Domain> ailing = ground.where().domains().stream()
                .filter(share -> ground.ailmentOf(share) != Ground.Ailment.NONE)
                .toList();
        Map<List<String>, Integer> live = ailing.isEmpty() ? Map.of() : ground.occupancy(false);
        var lost = new TreeMap<String, Integer>();
        Instant earliest = since;
        boolean anyLasting = false;
        for (TopologyDomains.Domain share : ailing) {
            Ground.Ailment ailment = ground.ailmentOf(share);
            Instant began = ailment == Ground.Ailment.NOT_READY ? ground.notReadySince(share) : noticed;
            int vacant = share.count() - live.getOrDefault(share.values(), 0);
            // A drain takes the pods one by one, as their disruption budgets allow.
            boolean takesPods = ailment == Ground.Ailment.GONE
                    || (ailment == Ground.Ailment.NOT_READY && underLivePods && edit.reached(began.plus(GRACE)));
            if (takesPods || vacant > 0) {
                lost.put(share.lastValue(), takesPods ? share.count() : vacant);
                anyLasting |= takesPods || ailment == Ground.Ailment.CORDONED || edit.reached(began.plus(GRACE));
                earliest = began.isBefore(earliest) ? began : earliest;
            }
        }
        // The nodes of pods that have finished are often scaled away, and need no replacement.
        if (lost.values().stream().mapToLong(Integer::longValue).sum() > Math.max(0, ground.spare())) {
            byPodSet.put(ground.podSet().name(), lost);
            since = earliest;
            lasting |= anyLasting;
        }
    }

    List<String> hosts() {
        return byPodSet.values().stream()
                .flatMap(hosts -> hosts.keySet().stream())
                .distinct()
                .sorted()
                .toList();
    }
}
