package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.internal.envelope.SizingCost;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.StringNode;

/** Finds the Pipelines, Tasks and StepActions of one run, each once. */
final class Definitions {
    /** {@code spec} is null if it cannot be had yet, and {@code unknown} then says why. */
    record Found(@Nullable JsonNode spec, String unknown) {}

    private final TektonLookup lookup;
    private final String namespace;
    private final SizingCost cost;
    private final Map<Object, Found> known = new HashMap<>();

    Definitions(TektonLookup lookup, String namespace, SizingCost cost) {
        this.lookup = lookup;
        this.namespace = namespace;
        this.cost = cost;
    }

    /** {@code holder} has a {@code taskSpec} or a {@code taskRef}, if {@code field} is {@code task}. */
    Found of(JsonNode holder, String field, ResourceType type, Params scope) {
        return holder.path(field + "Spec").isObject()
                ? new Found(holder.path(field + "Spec"), "")
                : named(holder.path(field + "Ref"), type, scope);
    }

    /** One that does not exist, or whose resolver has failed, is an {@link InvalidInputException}. */
    Found named(JsonNode written, ResourceType type, Params scope) {
        var reference = new RemoteReference(
                type.kind(),
                scope.text(Json.text(written, "resolver")),
                new TreeMap<>(scope.pass(written.path("params"))),
                scope.text(Json.text(written, "name")));
        Found found = known.get(reference);
        if (found == null) {
            found = find(reference, type);
            known.put(reference, found);
        }
        return found;
    }

    private Found find(RemoteReference reference, ResourceType type) {
        if (!Params.isKnown(StringNode.valueOf(reference.url()))
                || !reference.params().values().stream().allMatch(Params::isKnown)) {
            return new Found(null, "the reference to a " + type.kind() + " is not known yet");
        }
        if (reference.resolver().isEmpty()) {
            return inCluster(type, new Key(namespace, reference.url()));
        }
        // Without a namespace, the cluster resolver's own configuration decides.
        if (reference.resolver().equals("cluster")
                && !reference.text("namespace").isEmpty()
                && (reference.text("namespace").equals(namespace)
                        || lookup.mayRead(type, reference.text("namespace")))) {
            return inCluster(type, new Key(reference.text("namespace"), reference.text("name")));
        }
        cost.charge(SizingCost.Limit.REFERENCES, 1);
        return new Found(
                lookup.fetch(reference).orElse(null),
                "a " + type.kind() + " comes from the " + reference.resolver() + " resolver");
    }

    private Found inCluster(ResourceType type, Key key) {
        Optional<JsonNode> object = lookup.find(type, key);
        String missing = type.kind() + " " + key + " doesn't exist";
        if (object.isEmpty() && lookup.seesAll(type)) {
            throw new InvalidInputException(missing);
        }
        return new Found(
                object.map(found -> DefinitionSummary.of(type.kind(), found.path("spec")))
                        .orElse(null),
                missing);
    }
}
