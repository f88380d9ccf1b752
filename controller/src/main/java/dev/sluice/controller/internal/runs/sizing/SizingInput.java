package dev.sluice.controller.internal.runs.sizing;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One object that a run's size was worked out from. A key with no name stands for all of its namespace. */
record SizingInput(ResourceType type, Key key) {
    static final SizingInput CHARGE_RULES =
            new SizingInput(new ResourceType("resource.k8s.io", "v1", "DeviceClass", "deviceclasses"), Key.of(""));

    /** Equal for as long as nothing has changed that could alter a size. Any thread may call this. */
    Object version(Cluster cluster, @Nullable ResolutionRequests requests) {
        if (type.equals(Resolution.TYPE)) {
            return requireNonNull(requests).outcome(key);
        }
        if (equals(CHARGE_RULES)) {
            return cluster.chargeRules.version();
        }
        if (type.equals(ResourceType.LIMIT_RANGE)) {
            return limitRanges(cluster);
        }
        Meta object = find(cluster).map(Resource::metadata).orElse(null);
        if (object == null) {
            return "";
        }
        // A queue's status changes all the time, and its generation does not.
        return type.equals(Kind.CLUSTER_QUEUE.type()) || type.equals(Kind.LOCAL_QUEUE.type())
                ? List.of(object.uid(), object.generation())
                : object.resourceVersion();
    }

    List<Cluster.LimitRange> limitRanges(Cluster cluster) {
        return cluster.limitRanges.all().stream()
                .filter(range -> range.key().namespace().equals(key.namespace()))
                .sorted(Comparator.comparing(Resource::key))
                .toList();
    }

    Optional<Resource> find(Cluster cluster) {
        return cluster.stores().stream()
                .filter(store -> store.type().equals(type))
                .flatMap(store -> Stream.<Resource>ofNullable(store.get(key)))
                .findFirst();
    }
}
