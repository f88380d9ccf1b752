package dev.sluice.jobs.tekton;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.internal.tekton.TektonLookup;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** The Tekton lookup. What a run's size depends on besides the run itself. */
public interface Surroundings {
    ResourceType TASK = TektonLookup.TASK;
    ResourceType PIPELINE = TektonLookup.PIPELINE;
    String DEFAULTS = TektonLookup.DEFAULTS;
    String FEATURE_FLAGS = TektonLookup.FEATURE_FLAGS;

    /** A Task, a Pipeline or a child run. */
    Optional<JsonNode> find(ResourceType type, Key key);

    /** An entry of one of Tekton's ConfigMaps, or the empty string. */
    String setting(String configMap, String key);

    /** What a pod of this spec would ask of its node in the run's namespace. */
    Map<String, Quantity> requests(JsonNode podSpec);

    /** The namespace's LimitRanges' default request for a container. */
    Map<String, Quantity> defaultRequest();

    Map<String, Quantity> minimumRequest();
}
