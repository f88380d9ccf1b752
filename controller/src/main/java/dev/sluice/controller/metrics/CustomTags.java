package dev.sluice.controller.metrics;

import dev.sluice.api.internal.config.CustomLabel;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The values of {@code metrics.customLabels}. */
record CustomTags(List<CustomLabel> labels, Cluster cluster) {
    Tags of(Scope scope) {
        if (labels.isEmpty()) {
            return Tags.empty();
        }
        Store<?> store = switch (scope.source()) {
            case ClusterQueue -> cluster.clusterQueues;
            case LocalQueue -> cluster.localQueues;
            case Cohort -> cluster.cohorts;
            case Workload -> cluster.workloads;
        };
        Resource object = store.get(scope.key());
        return of(scope.source(), object == null ? null : object.metadata());
    }

    Tags of(CustomLabel.Source source, @Nullable Meta object) {
        return Tags.of(labels.stream()
                .filter(label -> label.source() == source)
                .map(label -> Tag.of("custom_" + label.name(), label.valueOf(object)))
                .toList());
    }
}
