package dev.sluice.scheduler.request;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.meta.LabelSelector.Requirement;
import dev.sluice.api.meta.Taint;
import dev.sluice.api.meta.Toleration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Which nodes a pod accepts. The affinity's terms are alternatives, and each one's requirements must all hold. */
public record Placement(
        Map<String, String> nodeSelector,
        List<List<Requirement>> affinityTerms,
        List<Toleration> tolerations,
        Set<String> keptFlavors) {
    public Placement(
            Map<String, String> nodeSelector, List<List<Requirement>> affinityTerms, List<Toleration> tolerations) {
        this(nodeSelector, affinityTerms, tolerations, Set.of());
    }

    public static final Placement ANYWHERE = new Placement(Map.of(), List.of(), List.of());

    static Placement of(JsonNode podSpec) {
        JsonNode terms =
                podSpec.at("/affinity/nodeAffinity/requiredDuringSchedulingIgnoredDuringExecution/nodeSelectorTerms");
        var placement = new Placement(
                Json.textMap(podSpec.path("nodeSelector")),
                terms.valueStream()
                        .map(term -> Json.decodeAll(term.path("matchExpressions"), Requirement.class))
                        .toList(),
                Json.decodeAll(podSpec.path("tolerations"), Toleration.class));
        return placement.equals(ANYWHERE) ? ANYWHERE : placement;
    }

    /** For pods that join others which already run on these flavors. */
    Placement keeping(Set<String> flavors) {
        return new Placement(nodeSelector, affinityTerms, tolerations, flavors);
    }

    /** Why these pods cannot have the flavor, if they cannot. */
    public Optional<String> objectionTo(String name, ResourceFlavor.Spec flavor) {
        if (!keptFlavors.isEmpty() && !keptFlavors.contains(name)) {
            return Optional.of("flavor " + name + " is not the one that the job runs on");
        }
        for (Taint taint : flavor.nodeTaints()) {
            if (taint.effect() != Taint.Effect.PreferNoSchedule
                    && Stream.concat(tolerations.stream(), flavor.tolerations().stream())
                            .noneMatch(each -> each.tolerates(taint))) {
                return Optional.of("untolerated taint " + taint + " in flavor " + name);
            }
        }
        return accepts(flavor.nodeLabels())
                ? Optional.empty()
                : Optional.of("flavor " + name + " doesn't match node affinity");
    }

    /** A flavor says nothing of the labels that it does not name, so only those that it names can rule it out. */
    private boolean accepts(Map<String, String> labels) {
        for (Map.Entry<String, String> wanted : nodeSelector.entrySet()) {
            if (!labels.getOrDefault(wanted.getKey(), wanted.getValue()).equals(wanted.getValue())) {
                return false;
            }
        }
        return affinityTerms.isEmpty()
                || affinityTerms.stream()
                        .anyMatch(term -> term.stream()
                                .allMatch(each -> !labels.containsKey(each.key()) || each.matches(labels)));
    }
}
