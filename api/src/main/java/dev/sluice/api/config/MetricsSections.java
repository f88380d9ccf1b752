package dev.sluice.api.config;

import dev.sluice.api.internal.config.CustomLabel;
import dev.sluice.api.meta.LabelSelector;
import java.util.List;
import java.util.Optional;

/** The part of the configuration file that says which series there are. */
final class MetricsSections {
    private MetricsSections() {}

    static Configuration.Metrics metrics(Section metrics, FeatureGates gates) {
        Section local = metrics.section("localQueueMetrics");
        boolean wanted = local.flag("enable").orElse(!local.present());
        LabelSelector selector = local.selector("localQueueSelector").orElse(LabelSelector.EVERYTHING);
        List<CustomLabel> labels = metrics.sections("customLabels").stream()
                .map(MetricsSections::customLabel)
                .toList();
        metrics.require(
                labels.stream().map(CustomLabel::name).distinct().count() == labels.size(),
                "customLabels",
                "has a name twice");
        return new Configuration.Metrics(
                metrics.flag("enableClusterQueueResources").orElse(false),
                gates.enabled("LocalQueueMetrics") && wanted ? selector : null,
                gates.enabled("CustomMetricLabels") ? labels : List.of());
    }

    private static CustomLabel customLabel(Section entry) {
        String name = entry.text("name").orElse("");
        entry.require(
                name.matches("[a-zA-Z][a-zA-Z0-9_]*"),
                "name",
                "must be a letter, and then letters, digits and underscores");
        Optional<String> label = entry.text("sourceLabelKey");
        Optional<String> annotation = entry.text("sourceAnnotationKey");
        entry.require(label.isEmpty() || annotation.isEmpty(), "sourceAnnotationKey", "excludes sourceLabelKey");
        var source = CustomLabel.Source.valueOf(
                entry.choice("sourceKind", "ClusterQueue", "LocalQueue", "Cohort", "Workload")
                        .orElse("ClusterQueue"));
        List<String> tracked = entry.texts("trackedValues");
        entry.require(
                source != CustomLabel.Source.Workload || !tracked.isEmpty(),
                "trackedValues",
                "is required for a Workload, or any user could add series without end");
        return new CustomLabel(name, source, annotation.or(() -> label).orElse(name), annotation.isPresent(), tracked);
    }
}
