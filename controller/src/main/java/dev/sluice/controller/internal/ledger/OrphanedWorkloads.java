package dev.sluice.controller.internal.ledger;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.internal.quota.PodProfile;
import dev.sluice.controller.internal.quota.WorkloadNames;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The Workloads that hold quota for a job that was deleted without its pods. */
final class OrphanedWorkloads {
    /** By the name that their pods carry. */
    private final Map<Key, Key> byChain = new HashMap<>();

    private final Map<Key, Workload> byStem = new HashMap<>();

    /** Returns whether it has just lost its job. */
    boolean changed(Key key, @Nullable Workload before, @Nullable Workload after) {
        boolean was = before != null && isOrphan(before);
        if (before != null && was) {
            byChain.remove(BoundPod.chainOf(before), key);
            byStem.computeIfPresent(
                    WorkloadNames.stemOf(key), (stem, kept) -> kept.key().equals(key) ? null : kept);
        }
        if (after == null || !isOrphan(after)) {
            return false;
        }
        byChain.put(BoundPod.chainOf(after), key);
        byStem.put(WorkloadNames.stemOf(key), after);
        return !was;
    }

    private static boolean isOrphan(Workload workload) {
        return workload.metadata().ownerReferences().isEmpty()
                && workload.metadata().labels().containsKey(Keys.JOB_UID)
                && workload.live()
                && workload.reservation().isPresent();
    }

    @Nullable
    Key of(PodProfile pod) {
        return byChain.get(new Key(pod.namespace(), pod.chain()));
    }

    /** The one whose job had the same kind and name as this subject's. */
    Optional<Workload> predecessorOf(Key subject) {
        return byStem.isEmpty()
                ? Optional.empty()
                : Optional.ofNullable(byStem.get(WorkloadNames.stemOf(subject)))
                        .filter(orphan -> !orphan.key().equals(subject));
    }
}
