package dev.sluice.api.config;

import dev.sluice.api.config.Configuration.FairStrategy;
import dev.sluice.api.config.Configuration.TransformStrategy;
import dev.sluice.api.config.Configuration.Transformation;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Quantity;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The blocks of the configuration file that change who is admitted. {@code old} means the file is v1beta1. */
final class PolicySections {
    private PolicySections() {}

    static Configuration.Resources resources(Section section) {
        var transformations = new ArrayList<Transformation>();
        for (Section each : section.sections("transformations")) {
            String input = each.text("input").orElse("");
            each.require(Names.isLabelKey(input), "input", "must name a resource");
            each.require(
                    transformations.stream()
                            .noneMatch(earlier -> earlier.input().equals(input)),
                    "input",
                    input + " is transformed twice");
            Section outputs = each.section("outputs");
            var factors = new TreeMap<String, Quantity>();
            outputs.fields()
                    .forEach(output ->
                            outputs.get(output, Quantity::parse).ifPresent(factor -> factors.put(output, factor)));
            transformations.add(new Transformation(
                    input,
                    TransformStrategy.valueOf(
                            each.choice("strategy", "Retain", "Replace").orElse("Retain")),
                    each.text("multiplyBy").orElse(null),
                    factors));
        }
        return new Configuration.Resources(
                section.texts("excludeResourcePrefixes"),
                transformations,
                section.choice("quotaCheckStrategy", "BlockUndeclared", "IgnoreUndeclared")
                        .orElse("")
                        .equals("IgnoreUndeclared"),
                DeviceSections.read(section));
    }

    private static boolean enabled(Section section, boolean old) {
        return old ? section.flag("enable").orElse(false) : section.present();
    }

    static Configuration.@Nullable PodsReady podsReady(Section section, boolean old, FeatureGates gates) {
        Duration timeout = section.durationUnlessZero("timeout").orElse(Duration.ofMinutes(old ? 5 : 30));
        Duration unscheduled = section.duration("unscheduledTimeout").orElse(Duration.ZERO);
        section.require(unscheduled.compareTo(timeout) <= 0, "unscheduledTimeout", "must not exceed timeout");
        Duration maxOnWorkload =
                section.durationUnlessZero("maxTimeoutOnWorkload").orElse(Duration.ofHours(2));
        Section requeuing = section.section("requeuingStrategy");
        var podsReady = new Configuration.PodsReady(
                timeout,
                section.duration("recoveryTimeout").orElse(timeout),
                section.flag("blockAdmission").orElse(old),
                requeuing.choice("timestamp", "Eviction", "Creation").orElse("").equals("Creation"),
                requeuing.integer("backoffLimitCount", 0, Integer.MAX_VALUE).orElse(null),
                Duration.ofSeconds(requeuing
                        .integer("backoffBaseSeconds", 0, Integer.MAX_VALUE)
                        .orElse(60)),
                Duration.ofSeconds(requeuing
                        .integer("backoffMaxSeconds", 0, Integer.MAX_VALUE)
                        .orElse(3600)),
                gates.enabled("WaitForPodsReadyUnscheduledTimeout") ? unscheduled : Duration.ZERO,
                gates.optedIn("WorkloadLevelWaitForPodsReady") ? maxOnWorkload : null);
        boolean disabled = gates.optedIn("DisableWaitForPodsReady");
        return enabled(section, old) && !disabled ? podsReady : null;
    }

    static @Nullable List<FairStrategy> fairSharing(Section section, boolean old) {
        List<String> both = Arrays.stream(FairStrategy.values()).map(Enum::name).toList();
        List<String> named = section.texts("preemptionStrategies");
        List<String> names = named.isEmpty() ? both : named;
        boolean valid = names.equals(both) || (names.size() == 1 && both.containsAll(names));
        section.require(valid, "preemptionStrategies", "must be one of " + both + ", or both in that order");
        return enabled(section, old) && valid
                ? names.stream().map(FairStrategy::valueOf).toList()
                : null;
    }

    static Configuration.@Nullable UsageSharing usageSharing(Section section) {
        Duration asked = section.durationUnlessZero("usageSamplingInterval").orElse(Duration.ofMinutes(5));
        Duration interval = Collections.max(List.of(asked, Duration.ofSeconds(1)));
        section.warnIf(!interval.equals(asked), "usageSamplingInterval", "is raised to 1s");
        Section weights = section.section("resourceWeights");
        var byResource = new TreeMap<String, Double>();
        for (String resource : weights.fields()) {
            double weight = weights.number(resource).orElse(1.0);
            weights.require(weight >= 0, resource, "must not be negative");
            byResource.put(resource, weight);
        }
        var sharing = new Configuration.UsageSharing(
                section.duration("usageHalfLifeTime").orElse(Duration.ZERO), interval, byResource);
        return section.present() ? sharing : null;
    }

    static Configuration.Retention retention(Section section) {
        return new Configuration.Retention(
                section.duration("afterFinished").orElse(null),
                section.duration("afterDeactivatedByKueue").orElse(null));
    }
}
