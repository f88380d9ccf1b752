package dev.sluice.api.config;

import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The section {@code multiKueue}. */
final class DispatchSection {
    private static final Duration SHORTEST_TIMEOUT = Duration.ofSeconds(10);

    private DispatchSection() {}

    static DispatchSettings read(Section section) {
        DispatchSettings usual = DispatchSettings.DEFAULT;
        Section incremental = section.section("incrementalDispatcherConfig");
        var settings = new DispatchSettings(
                section.text("origin").orElse(usual.origin()),
                section.duration("gcInterval").filter(Duration::isZero).isEmpty(),
                section.durationUnlessZero("workerLostTimeout").orElse(usual.workerLostTimeout()),
                section.text("dispatcherName").orElse(usual.dispatcher()),
                incremental.integer("stepSize", 1, Integer.MAX_VALUE).orElse(usual.stepSize()),
                external(section));
        section.require(Names.isLabelValue(settings.origin()), "origin", "must be a label's value");
        section.require(
                settings.workerLostTimeout().compareTo(SHORTEST_TIMEOUT) >= 0,
                "workerLostTimeout",
                "must be at least " + SHORTEST_TIMEOUT.toSeconds() + "s");
        section.require(
                !incremental.present() || settings.dispatcher().equals(DispatchSettings.INCREMENTAL),
                "incrementalDispatcherConfig",
                "needs the dispatcherName " + DispatchSettings.INCREMENTAL);
        section.warnIf(
                settings.dispatcher().matches("(kueue\\.x-k8s\\.io/|sluice\\.dev/).*|[^/]*")
                        && !List.of(
                                        DispatchSettings.ALL_AT_ONCE,
                                        DispatchSettings.INCREMENTAL,
                                        DispatchSettings.BEST_FIT)
                                .contains(settings.dispatcher()),
                "dispatcherName",
                "is none of %s, %s and %s, so jobs will wait for another controller to nominate workers"
                        .formatted(
                                DispatchSettings.BEST_FIT, DispatchSettings.ALL_AT_ONCE, DispatchSettings.INCREMENTAL));
        section.lacks("clusterProfile", "Sluice reaches workers by kubeconfig only");
        return settings;
    }

    private static List<ResourceType> external(Section section) {
        var types = new ArrayList<ResourceType>();
        for (Section entry : section.sections("externalFrameworks")) {
            Optional<ResourceType> type = entry.text("name").flatMap(JobSections::typeNamed);
            entry.require(type.isPresent(), "name", "must be KIND.VERSION.GROUP, such as Render.v1.example.com");
            entry.require(type.filter(types::contains).isEmpty(), "name", "is listed twice");
            type.ifPresent(types::add);
        }
        return List.copyOf(types);
    }
}
