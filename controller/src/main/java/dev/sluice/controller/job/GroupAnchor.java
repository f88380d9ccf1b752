package dev.sluice.controller.job;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.workload.JobState;
import dev.sluice.jobs.JobWorkloads;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import tools.jackson.databind.node.ObjectNode;

/**
 * An eviction deletes a group's pods, and Kubernetes would then delete the Workload that they own, with its place in
 * the queue and its record of successes. So until it runs again, its LocalQueue is an owner too.
 */
final class GroupAnchor {
    private static final Duration TIME_TO_MAKE_PODS_AGAIN = Duration.ofHours(1);

    /** That of a group which has no pod to start. */
    static final JobState NO_PODS = new JobState(null, true, null, false, List.of(), true, null);

    private GroupAnchor() {}

    static boolean isSet(Meta workload) {
        return workload.ownerReferences().stream().anyMatch(owner -> owner.is(Kind.LOCAL_QUEUE.type()));
    }

    /** When a Workload that has no pods is given up. */
    static Instant expiryOf(Workload workload) {
        return workload.condition(Conditions.EVICTED)
                .filter(evicted -> !workload.is(Conditions.FINISHED))
                .map(evicted -> evicted.lastTransitionTime().plus(TIME_TO_MAKE_PODS_AGAIN))
                .orElse(Instant.MIN);
    }

    /** The edit of its owners that sets the anchor or takes it away, if it is not as wanted. */
    static Optional<Consumer<ObjectNode>> edit(Workload workload, boolean wanted, Cluster cluster) {
        if (wanted == isSet(workload.metadata())) {
            return Optional.empty();
        }
        return wanted
                ? Optional.ofNullable(cluster.localQueues.get(workload.localQueue()))
                        .map(queue -> patch -> JobWorkloads.addOwner(patch, Kind.LOCAL_QUEUE.type(), queue.metadata()))
                : Optional.of(patch -> patch.withArray("/metadata/ownerReferences")
                        .removeIf(owner -> Json.text(owner, "kind")
                                .equals(Kind.LOCAL_QUEUE.type().kind())));
    }
}
