package dev.sluice.controller.metrics;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.config.CustomLabel;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import io.micrometer.core.instrument.Tags;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A queue or cohort as metrics name it. A LocalQueue's metrics are twins of a ClusterQueue's, under another prefix. */
record Scope(CustomLabel.Source source, Key key, String prefix, Tags tags) {
    static Scope clusterQueue(String name) {
        return new Scope(CustomLabel.Source.ClusterQueue, Key.of(name), "kueue_", Tags.of("cluster_queue", name));
    }

    static Scope localQueue(Key key) {
        return new Scope(
                CustomLabel.Source.LocalQueue,
                key,
                "kueue_local_queue_",
                Tags.of("name", key.name(), "namespace", key.namespace()));
    }

    static Scope cohort(String name) {
        return new Scope(CustomLabel.Source.Cohort, Key.of(name), "kueue_cohort_", Tags.of("cohort", name));
    }

    /** The LocalQueue's scope, if it exists and the configuration gives it metrics. */
    static Optional<Scope> ofSelected(@Nullable LocalQueue queue, Configuration configuration) {
        LabelSelector selector = configuration.metrics().localQueues();
        return queue != null
                        && selector != null
                        && selector.matches(queue.metadata().labels())
                ? Optional.of(localQueue(queue.key()))
                : Optional.empty();
    }

    Scope prefixed(String other, String... moreTags) {
        return new Scope(source, key, other, tags.and(moreTags));
    }

    Meters.Sample sample(String name, double value, String... moreTags) {
        return new Meters.Sample(prefix + name, tags.and(moreTags), value);
    }
}
