package dev.sluice.controller.internal.ledger;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/**
 * Deletes the pods that an audit has condemned. The watch may be behind, and count a pod that has long ended, so that a
 * healthy one would be deleted in its stead. So one of them is annotated first, and none is deleted until the watch has
 * brought that write back, and with it everything before.
 */
final class PodStopper {
    private static final Duration POLL = Duration.ofMillis(100);
    private static final Duration LONGEST_WAIT = Duration.ofSeconds(15);

    private static final class Barrier {
        final Set<Key> suspects;
        final Instant set;

        /** The version that the watch must have seen. Empty if the write was refused, and so there is nothing to wait for. */
        @Nullable
        String version;

        Barrier(Set<Key> suspects, Instant set) {
            this.suspects = suspects;
            this.set = set;
        }
    }

    private record Condemned(Cause cause, String uid, BiConsumer<Meta, Cause> told) {}

    private record Poll(Key subject) {}

    private final Store<BoundPod> pods;
    private final LoopServices loop;
    private final Consumer<Key> audit;
    private final Planner planner = this::deletion;
    private final Map<Key, Barrier> barriers = new HashMap<>();
    private final Map<Key, Condemned> condemned = new HashMap<>();
    private final Map<Key, Set<Key>> bySubject = new HashMap<>();

    PodStopper(Store<BoundPod> pods, LoopServices loop, Consumer<Key> audit) {
        this.pods = pods;
        this.loop = loop;
        this.audit = audit;
    }

    /** Makes these the subject's only pods to be stopped, and returns the write that must come first, if any. */
    Optional<Write> stop(Key subject, Map<Key, Cause> due, BiConsumer<Meta, Cause> told) {
        Set<Key> earlier = requireNonNullElse(bySubject.remove(subject), Set.of());
        earlier.stream().filter(pod -> !due.containsKey(pod)).forEach(pod -> {
            condemned.remove(pod);
            loop.writes().mark(planner, pod);
        });
        Barrier barrier = barriers.remove(subject);
        if (due.isEmpty()) {
            return Optional.empty();
        }
        boolean passed = barrier != null && barrier.version != null && pods.hasSeen(barrier.version);
        due.forEach((key, cause) -> {
            BoundPod pod = pods.get(key);
            if (pod != null
                    && !condemned.containsKey(key)
                    && passed
                    && requireNonNull(barrier).suspects.contains(key)) {
                condemned.put(key, new Condemned(cause, pod.metadata().uid(), told));
                loop.writes().mark(planner, key);
            }
        });
        Map<Boolean, Set<Key>> sentenced = due.keySet().stream()
                .collect(Collectors.partitioningBy(condemned::containsKey, Collectors.toCollection(TreeSet::new)));
        bySubject.put(subject, requireNonNull(sentenced.get(true)));
        Set<Key> unconfirmed = requireNonNull(sentenced.get(false));
        Instant now = loop.timers().now();
        if (barrier != null && !passed && barrier.version != null && now.isBefore(barrier.set.plus(LONGEST_WAIT))) {
            barriers.put(subject, barrier);
            loop.timers().set(new Poll(subject), now.plus(POLL), () -> audit.accept(subject));
            return Optional.empty();
        }
        return unconfirmed.stream()
                .flatMap(key -> Stream.ofNullable(pods.get(key)))
                .findFirst()
                .map(pod -> mark(subject, pod.key(), new Barrier(unconfirmed, now)));
    }

    private Write mark(Key subject, Key pod, Barrier barrier) {
        barriers.put(subject, barrier);
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations").put(QuotaKeys.OVER_QUOTA, barrier.set.toString());
        return Write.of(Urgency.ADMISSION, Request.mergePatch(ResourceType.POD.path(pod), patch), pods, pod)
                .then(() -> barrier.version = Optional.ofNullable(pods.get(pod))
                        .map(marked -> marked.metadata().resourceVersion())
                        .orElse(null))
                .otherwise(reply -> barrier.version = reply.refused() ? "" : null);
    }

    /** At any version, or a pod that is edited all the time could never be stopped. */
    private Optional<Write> deletion(Key key) {
        Condemned sentence = condemned.get(key);
        BoundPod pod = pods.get(key);
        if (sentence == null
                || pod == null
                || pod.metadata().deleting()
                || !pod.metadata().uid().equals(sentence.uid)) {
            return Optional.empty();
        }
        return Optional.of(
                Write.of(Urgency.ADMISSION, Request.deleteAnyVersion(ResourceType.POD, pod.metadata()), pods, key)
                        .then(() -> sentence.told.accept(pod.metadata(), sentence.cause)));
    }
}
