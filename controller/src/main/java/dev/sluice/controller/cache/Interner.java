package dev.sluice.controller.cache;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;

/**
 * A backlog is mostly copies of a few jobs that differ in a name and an argument. What they have in common is kept once,
 * down to the parts of their pod templates, and the rest in collections that cannot change.
 */
final class Interner {
    /** Each level hashes all that is below it. */
    private static final int DEEPEST_SHARED = 12;

    private enum Role {
        JOB,
        WORKLOAD,
        ALONE
    }

    private final Pool pool = new Pool();

    /** Texts that await their second copy. Only during a start, when a job and its Workload come in different lists. */
    private volatile @Nullable Map<String, String> unmatched = new ConcurrentHashMap<>();

    void started() {
        unmatched = null;
    }

    /** Keys and tickets keep the texts of the first. A start sees only one version. */
    private String shareWithLaterVersions(String text) {
        return unmatched == null ? pool.shared(text) : text;
    }

    /** For what a job and its Workload both say, and no other object. */
    private String shareWithPartner(String text) {
        Map<String, String> waiting = unmatched;
        if (waiting == null) {
            return pool.shared(text);
        }
        String first = waiting.putIfAbsent(text, text);
        return first == null ? text : requireNonNullElse(waiting.remove(first), first);
    }

    Workload share(Workload workload) {
        return new Workload(
                share(
                        workload.metadata(),
                        workload.metadata().ownerReferences().isEmpty() ? Role.ALONE : Role.WORKLOAD),
                pool.shared(workload.spec(), this::share),
                pool.shared(workload.status(), this::share));
    }

    Meta shareJob(Meta metadata, boolean queued) {
        return share(metadata, queued ? Role.JOB : Role.ALONE);
    }

    private Meta share(Meta metadata, Role role) {
        UnaryOperator<String> ofOwner = role == Role.WORKLOAD ? this::shareWithPartner : pool::shared;
        UnaryOperator<String> own = role == Role.JOB ? this::shareWithPartner : this::shareWithLaterVersions;
        List<Meta.Owner> owners = each(metadata.ownerReferences(), owner -> share(owner, ofOwner));
        String uid = own.apply(metadata.uid());
        String jobUid = role == Role.WORKLOAD ? owners.get(0).uid() : uid;
        String stamp = role == Role.ALONE ? null : metadata.annotations().get(Keys.SUBMITTED_AT);
        UnaryOperator<String> text = value ->
                value.equals(jobUid) ? jobUid : value.equals(stamp) ? shareWithPartner(value) : pool.shared(value);
        return new Meta(
                own.apply(metadata.name()),
                pool.shared(metadata.namespace()),
                uid,
                metadata.resourceVersion(),
                metadata.generation(),
                pool.shared(metadata.creationTimestamp()),
                metadata.deletionTimestamp(),
                share(metadata.labels(), text),
                share(metadata.annotations(), text),
                pool.shared(metadata.finalizers()),
                owners);
    }

    /** The API server demands all four texts, but a file for the simulator may lack some. */
    private Meta.Owner share(Meta.Owner owner, UnaryOperator<String> identity) {
        return Arrays.asList(owner.apiVersion(), owner.kind(), owner.name(), owner.uid())
                        .contains(null)
                ? owner
                : new Meta.Owner(
                        pool.shared(owner.apiVersion()),
                        pool.shared(owner.kind()),
                        identity.apply(owner.name()),
                        identity.apply(owner.uid()),
                        owner.controller());
    }

    private Map<String, String> share(Map<String, String> entries, UnaryOperator<String> text) {
        return entries.isEmpty() ? Map.of() : pool.shared(entries, fresh -> compact(fresh.entrySet(), text));
    }

    private <V> Map<String, V> compact(Set<Map.Entry<String, V>> entries, UnaryOperator<V> share) {
        if (entries.size() == 1) {
            Map.Entry<String, V> only = entries.iterator().next();
            return Map.of(pool.shared(only.getKey()), share.apply(only.getValue()));
        }
        if (entries.size() > SmallMap.MOST_KEYS) {
            var large = new LinkedHashMap<String, V>();
            entries.forEach(entry -> large.put(entry.getKey(), share.apply(entry.getValue())));
            return large;
        }
        var keys = new ArrayList<String>(entries.size());
        var values = new ArrayList<V>(entries.size());
        for (Map.Entry<String, V> entry : entries) {
            keys.add(entry.getKey());
            values.add(share.apply(entry.getValue()));
        }
        return new SmallMap<>(pool.<List<String>>shared(keys, List::copyOf), values);
    }

    /** A list of one or two needs no array. */
    private static <T> List<T> each(Iterable<T> items, UnaryOperator<T> share) {
        var shared = new ArrayList<T>();
        items.forEach(item -> shared.add(share.apply(item)));
        return List.copyOf(shared);
    }

    private Workload.Spec share(Workload.Spec spec) {
        return new Workload.Spec(
                each(spec.podSets(), this::share),
                spec.queueName() == null ? null : pool.shared(spec.queueName()),
                spec.priorityClassRef() == null ? null : pool.shared(spec.priorityClassRef()),
                spec.priority(),
                spec.active(),
                spec.maximumExecutionTimeSeconds(),
                List.copyOf(spec.preemptionGates()));
    }

    private PodSet share(PodSet podSet) {
        return new PodSet(
                pool.shared(podSet.name()),
                share(podSet.template(), 0),
                podSet.count(),
                podSet.minCount(),
                podSet.topologyRequest() == null ? null : pool.shared(podSet.topologyRequest()));
    }

    private JsonNode share(JsonNode tree, int depth) {
        UnaryOperator<JsonNode> part = child -> share(child, depth + 1);
        return depth > DEEPEST_SHARED
                ? tree
                : pool.shared(tree, fresh -> {
                    if (fresh.isObject()) {
                        return new ObjectNode(JsonNodeFactory.instance, compact(fresh.properties(), part));
                    }
                    return fresh.isArray() ? new ArrayNode(JsonNodeFactory.instance, each(fresh, part)) : fresh;
                });
    }

    private WorkloadStatus share(WorkloadStatus status) {
        return new WorkloadStatus(
                status.conditions().stream()
                        .map(each -> new Condition(
                                pool.shared(each.type()),
                                each.status(),
                                each.observedGeneration(),
                                each.lastTransitionTime(),
                                pool.shared(each.reason()),
                                pool.shared(each.message())))
                        .toList(),
                status.admission() == null ? null : pool.shared(status.admission()),
                status.requeueState(),
                status.reclaimablePods(),
                status.admissionChecks(),
                pool.shared(status.resourceRequests()),
                status.accumulatedPastExecutionTimeSeconds(),
                status.schedulingStats(),
                status.nominatedClusterNames(),
                status.clusterName(),
                status.unhealthyNodes(),
                status.preemptionGates());
    }
}
