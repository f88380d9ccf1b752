package dev.sluice.controller.internal.ledger;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.quota.PodProfile;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Suspends the child Jobs of a suspended job whose operator does not, because it is down or has been put in a loop of
 * errors. Deleting their pods would count as failures, and they would only make new ones.
 */
final class ChildSuspender {
    /** Shorter than each cause's own, so that the Job controller stops the pods before Sluice would. */
    private static final Map<Cause, Duration> PATIENCE = Map.of(
            Cause.SLOW_TO_STOP, Duration.ofSeconds(3),
            Cause.LEFT_BEHIND, Duration.ofSeconds(3),
            Cause.UNADMITTED, Duration.ofSeconds(1));

    private record Due(Key subject) {}

    private final Cluster cluster;
    private final LoopServices loop;
    private final Consumer<Key> audit;

    /** The UIDs of the children that have had their write, since a child's spec is not cached. */
    private final Map<Key, Set<String>> written = new HashMap<>();

    ChildSuspender(Cluster cluster, LoopServices loop, Consumer<Key> audit) {
        this.cluster = cluster;
        this.loop = loop;
        this.audit = audit;
    }

    void forget(Key subject) {
        written.remove(subject);
    }

    Optional<Write> next(Key subject, List<PodLedger.Lot> running, Map<Cause, Suspicion> suspicions) {
        Instant due = suspicions.entrySet().stream()
                .filter(each -> PATIENCE.containsKey(each.getKey()))
                .map(each -> each.getValue().since().plus(requireNonNull(PATIENCE.get(each.getKey()))))
                .min(Comparator.naturalOrder())
                .orElse(null);
        CachedJob job = loop.jobs().find(subject).orElse(null);
        if (due == null || job == null) {
            forget(subject);
            return Optional.empty();
        }
        if (due.isAfter(loop.timers().now())) {
            loop.timers().set(new Due(subject), due, () -> audit.accept(subject));
            return Optional.empty();
        }
        JsonNode json = job.json();
        if (!job.kind().isHeld(json)) {
            return Optional.empty();
        }
        Set<String> done = written.computeIfAbsent(subject, absent -> new HashSet<>());
        // Only an operator that keeps its children across a suspension will resume them.
        return running.stream()
                .flatMap(lot -> ownerOf(lot.profile).stream())
                .filter(child -> !done.contains(child.metadata().uid())
                        && loop.jobs().ownerOf(child.metadata()).equals(Optional.of(subject))
                        && job.kind().templateOfChild(json, child.metadata()).isPresent())
                .findFirst()
                .map(child -> suspension(child, done));
    }

    private Optional<CachedJob> ownerOf(PodProfile pod) {
        return Optional.ofNullable(pod.owner())
                .filter(owner -> owner.is(ResourceType.JOB))
                .flatMap(owner -> cluster.ownership()
                        .kindOf(owner)
                        .map(kind -> cluster.jobs(kind).get(new Key(pod.namespace(), owner.name()))));
    }

    private Write suspension(CachedJob child, Set<String> done) {
        ObjectNode patch = Json.object();
        child.kind().hold(patch);
        return Write.merge(Urgency.ADMISSION, cluster.jobs(child.kind()), child.metadata(), patch)
                .then(() -> done.add(child.metadata().uid()))
                .otherwise(reply -> {
                    if (reply.refused()) {
                        done.add(child.metadata().uid());
                    }
                });
    }
}
