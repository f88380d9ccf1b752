package dev.sluice.controller.internal.runs.pods;

import dev.sluice.api.internal.PodSetAnnotations;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.write.Write;
import dev.sluice.scheduler.order.Refusal;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The Workloads by which a run grows past its envelope. Each is for one pod, and has the run's place in the queue. */
final class ExtraWorkloads {
    /** Beyond these, pods wait without a Workload. A matrix may have hundreds, and each costs writes. */
    private static final int MAX_WAITING = 8;

    private static final int MAX_PREFIX_LENGTH = 240;

    private final ManagedJob run;
    private final Map<Key, Workload> byName = new TreeMap<>();
    private final Set<Key> kept = new HashSet<>();
    private final Map<Key, Supplier<PodSet>> missing = new LinkedHashMap<>();

    ExtraWorkloads(ManagedJob run) {
        this.run = run;
        run.workloads().stream()
                .filter(workload -> !podOf(workload).isEmpty())
                .forEach(workload -> byName.put(workload.key(), workload));
    }

    /** The name of the pod that it is for, or the empty string if it is no extra Workload. */
    static String podOf(Workload workload) {
        return workload.spec().podSets().stream()
                .findFirst()
                .map(podSet -> podSet.annotation(PodSetAnnotations.FOR_POD))
                .orElse("");
    }

    Collection<Workload> all() {
        return byName.values();
    }

    Key keyOf(ManagedPod pod) {
        String name = run.subject().name();
        return new Key(
                run.subject().namespace(),
                name.substring(0, Math.min(name.length(), MAX_PREFIX_LENGTH)).replaceFirst("\\.$", "") + "-"
                        + Names.digest("SHA-256", pod.metadata.uid()).substring(0, 10));
    }

    Optional<Workload> of(ManagedPod pod) {
        return Optional.ofNullable(byName.get(keyOf(pod)));
    }

    /** Keeps a Workload that this look would otherwise delete. */
    void keep(Key name) {
        kept.add(name);
    }

    void want(ManagedPod pod, Supplier<PodSet> podSet) {
        keep(keyOf(pod));
        if (of(pod).isEmpty()) {
            missing.put(keyOf(pod), podSet);
        }
    }

    /** Why the queue will never give it quota as things stand, if so. */
    static Optional<String> whyHopeless(Workload extra) {
        if (!extra.spec().active()) {
            // One that a user holds is resumed one day.
            return extra.holding(Conditions.EVICTED)
                    .filter(evicted -> evicted.reason().startsWith("DeactivatedDueTo"))
                    .map(Condition::message);
        }
        return refusalOf(extra)
                .filter(refusal -> Stream.of(Refusal.Reason.ExceedsMaxQuota, Refusal.Reason.NoMatchingFlavor)
                        .anyMatch(reason -> reason.name().equals(refusal.reason())))
                .map(Condition::message);
    }

    static Optional<Condition> refusalOf(Workload extra) {
        return extra.condition(Conditions.QUOTA_RESERVED).filter(reserved -> !reserved.holds());
    }

    Optional<Write> deletion() {
        return all().stream()
                .filter(extra ->
                        !kept.contains(extra.key()) && !extra.metadata().deleting())
                .findFirst()
                .map(run::deleteWorkload);
    }

    /** One that is {@code urgent} is made whatever the limit, since the run cannot go on without it. */
    Optional<Write> creation(Set<Key> urgent) {
        List<Key> waiting = all().stream()
                .filter(extra -> extra.reservation().isEmpty())
                .map(Workload::key)
                .toList();
        boolean room = waiting.size() < MAX_WAITING;
        return missing.entrySet().stream()
                .filter(entry -> room
                        || (urgent.contains(entry.getKey()) && waiting.stream().noneMatch(urgent::contains)))
                .findFirst()
                .map(entry -> run.createWorkload(
                        entry.getKey(), List.of(entry.getValue().get())));
    }
}
