package dev.sluice.scheduler.request;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.meta.LabelSelector.Requirement;
import dev.sluice.api.meta.Taint;
import dev.sluice.api.meta.Toleration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * Node constraints. Which nodes a pod accepts. The affinity's terms are alternatives, and each one's requirements must
 * all hold.
 */
public record Placement(
        Map<String, String> nodeSelector,
        List<List<Requirement>> affinityTerms,
        List<Toleration> tolerations,
        Set<String> keptFlavors,
        List<String> exhaustedFlavors) {
    public Placement(
            Map<String, String> nodeSelector,
            List<List<Requirement>> affinityTerms,
            List<Toleration> tolerations,
            Set<String> keptFlavors) {
        this(nodeSelector, affinityTerms, tolerations, keptFlavors, List.of());
    }

    public Placement(
            Map<String, String> nodeSelector, List<List<Requirement>> affinityTerms, List<Toleration> tolerations) {
        this(nodeSelector, affinityTerms, tolerations, Set.of());
    }

    public static final Placement ANYWHERE = new Placement(Map.of(), List.of(), List.of());

    public static Placement of(JsonNode podSpec) {
        JsonNode terms =
                podSpec.at("/affinity/nodeAffinity/requiredDuringSchedulingIgnoredDuringExecution/nodeSelectorTerms");
        var placement = new Placement(
                Json.textMap(podSpec.path("nodeSelector")),
                terms.valueStream()
                        .map(term -> Stream.of("matchExpressions", "matchFields")
                                .flatMap(list -> Json.decodeAll(term.path(list), Requirement.class).stream())
                                .toList())
                        .toList(),
                Json.decodeAll(podSpec.path("tolerations"), Toleration.class));
        return placement.equals(ANYWHERE) ? ANYWHERE : placement;
    }

    /** For pods that join others which already run on these flavors. */
    Placement keeping(Set<String> flavors) {
        return new Placement(nodeSelector, affinityTerms, tolerations, flavors, exhaustedFlavors);
    }

    /** For pods that an autoscaler has found no nodes for in these flavors. */
    Placement avoiding(List<String> flavors) {
        return flavors.isEmpty() ? this : new Placement(nodeSelector, affinityTerms, tolerations, keptFlavors, flavors);
    }

    /** With what a RuntimeClass adds. The API server refuses a pod whose own selector says otherwise. */
    Placement under(Placement runtimeClass) {
        runtimeClass.nodeSelector.forEach((label, value) -> {
            if (!nodeSelector.getOrDefault(label, value).equals(value)) {
                throw new InvalidInputException("its nodeSelector and its RuntimeClass differ on " + label);
            }
        });
        return with(runtimeClass.nodeSelector, runtimeClass.tolerations);
    }

    /** With what a flavor or an admission check adds to the pods. */
    public Placement with(Map<String, String> selector, List<Toleration> more) {
        if (selector.isEmpty() && more.isEmpty()) {
            return this;
        }
        var merged = new HashMap<>(nodeSelector);
        merged.putAll(selector);
        return new Placement(
                merged,
                affinityTerms,
                Stream.concat(tolerations.stream(), more.stream()).toList(),
                keptFlavors,
                exhaustedFlavors);
    }

    /** What keeps these pods off a node, or null. This runs once for every node, so it builds no streams. */
    public @Nullable String objectionToNode(String name, Map<String, String> labels, List<Taint> taints) {
        Taint taint = barringTaint(taints);
        if (taint != null) {
            return "taint \"" + taint + "\"";
        }
        if (!labels.entrySet().containsAll(nodeSelector.entrySet())) {
            return "nodeSelector";
        }
        for (List<Requirement> term : affinityTerms) {
            boolean holds = !term.isEmpty();
            for (Requirement each : term) {
                holds &= each.matches(each.key().equals("metadata.name") ? Map.of(each.key(), name) : labels);
            }
            if (holds) {
                return null;
            }
        }
        return affinityTerms.isEmpty() ? null : "affinity";
    }

    /** A taint that is tolerated only for a time bars too, since the node would throw the pods off again. */
    public @Nullable Taint barringTaint(List<Taint> taints) {
        for (Taint taint : taints) {
            boolean passes = taint.effect() == Taint.Effect.PreferNoSchedule;
            for (Toleration toleration : tolerations) {
                passes |= toleration.tolerates(taint)
                        && (toleration.tolerationSeconds() == null || taint.effect() != Taint.Effect.NoExecute);
            }
            if (!passes) {
                return taint;
            }
        }
        return null;
    }

    /** The same for a pool of nodes, of which only the path is known. */
    public @Nullable String objectionToPool(List<String> levels, List<String> path) {
        var labels = new HashMap<String, String>();
        IntStream.range(0, levels.size()).forEach(i -> labels.put(levels.get(i), path.get(i)));
        return accepts(labels) ? null : "nodeSelector or affinity";
    }

    /** Why these pods cannot have the flavor, if they cannot. */
    public Optional<String> objectionTo(String name, ResourceFlavor.Spec flavor) {
        if (!keptFlavors.isEmpty() && !keptFlavors.contains(name)) {
            return Optional.of("flavor " + name + " is not the one that the job runs on");
        }
        if (exhaustedFlavors.contains(name)) {
            return Optional.of("the autoscaler has just found no nodes of flavor " + name);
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
