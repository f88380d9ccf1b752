package dev.sluice.controller.job;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.metrics.WorkloadMetrics;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Timers;
import java.util.List;
import java.util.Optional;

/** What every reconciler works with. */
record JobContext(
        Configuration configuration,
        Cluster cluster,
        Jobs jobs,
        Events events,
        WorkloadMetrics metrics,
        Timers timers,
        List<Feature> features) {
    boolean keepsQuota(Key subject) {
        return features.stream().anyMatch(feature -> feature.keepsQuota(subject));
    }

    boolean runsOnAnothersQuota(Key subject) {
        return features.stream().anyMatch(feature -> feature.runsOnAnothersQuota(subject));
    }

    Optional<Workload> predecessorOf(Key subject) {
        return features.stream()
                .flatMap(feature -> feature.predecessorOf(subject).stream())
                .findFirst();
    }
}
