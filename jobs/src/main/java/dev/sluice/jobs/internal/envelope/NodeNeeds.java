package dev.sluice.jobs.internal.envelope;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Toleration;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * What makes one task need other nodes than another. Tasks that agree in it share a pod set.
 *
 * @param affinityTerms the required node affinity, of which one term must hold
 * @param devices the extended resources that it asks for, such as GPUs
 */
public record NodeNeeds(
        SortedMap<String, String> nodeSelector,
        List<JsonNode> affinityTerms,
        List<Toleration> tolerations,
        SortedSet<String> devices) {
    private static final String REQUIRED = "/affinity/nodeAffinity/requiredDuringSchedulingIgnoredDuringExecution";

    /** Leaves out whatever names a variable that is not known yet. */
    public static NodeNeeds of(JsonNode podSpec, Collection<String> resources) {
        SortedMap<String, String> selector = Json.textMap(podSpec.path("nodeSelector"));
        selector.entrySet().removeIf(entry -> !isKnown(entry.getKey() + entry.getValue()));
        JsonNode terms = podSpec.at(REQUIRED + "/nodeSelectorTerms");
        return new NodeNeeds(
                selector,
                isKnown(terms.toString()) ? terms.valueStream().toList() : List.of(),
                podSpec.path("tolerations")
                        .valueStream()
                        .filter(each -> isKnown(each.toString()))
                        .map(each -> Json.decode(each, Toleration.class))
                        .distinct()
                        .sorted(Comparator.comparing(Toleration::toString))
                        .toList(),
                resources.stream().filter(name -> name.contains("/")).collect(Collectors.toCollection(TreeSet::new)));
    }

    /** Tekton and Argo each have their way to write a variable, and no label can have either. */
    private static boolean isKnown(String text) {
        return !text.contains("$(") && !text.contains("{{");
    }

    /** What a node must be for both to run on it. Two values for one label are an {@link InvalidInputException}. */
    NodeNeeds and(NodeNeeds other) {
        var selector = new TreeMap<>(nodeSelector);
        other.nodeSelector.forEach((label, value) -> {
            String mine = selector.putIfAbsent(label, value);
            if (mine != null && !mine.equals(value)) {
                throw new InvalidInputException(label + " must be both " + mine + " and " + value);
            }
        });
        var all = new TreeSet<>(devices);
        all.addAll(other.devices);
        return new NodeNeeds(
                selector,
                both(affinityTerms, other.affinityTerms),
                tolerations.stream().filter(other.tolerations::contains).toList(),
                all);
    }

    NodeNeeds tolerating(List<Toleration> these) {
        return new NodeNeeds(nodeSelector, affinityTerms, these, devices);
    }

    private static List<JsonNode> both(List<JsonNode> some, List<JsonNode> others) {
        if (some.isEmpty() || others.isEmpty() || some.equals(others)) {
            return some.isEmpty() ? others : some;
        }
        SizingCost.Limit.AFFINITY_TERMS.check((long) some.size() * others.size());
        return some.stream()
                .flatMap(one -> others.stream().map(other -> both(one, other)))
                .distinct()
                .toList();
    }

    private static JsonNode both(JsonNode term, JsonNode other) {
        ObjectNode merged = Json.object();
        for (String list : List.of("matchExpressions", "matchFields")) {
            Stream.concat(term.path(list).valueStream(), other.path(list).valueStream())
                    .distinct()
                    .forEach(requirement -> merged.withArrayProperty(list).add(requirement));
        }
        return merged;
    }

    /** As the fields of a pod's spec. */
    public ObjectNode podSpec() {
        ObjectNode spec = Json.object();
        if (!nodeSelector.isEmpty()) {
            spec.set("nodeSelector", Json.tree(nodeSelector));
        }
        if (!tolerations.isEmpty()) {
            spec.set("tolerations", Json.tree(tolerations));
        }
        if (!affinityTerms.isEmpty()) {
            spec.withObject(REQUIRED).putArray("nodeSelectorTerms").addAll(affinityTerms);
        }
        return spec;
    }
}
