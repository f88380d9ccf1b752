package dev.sluice.jobs.internal.envelope;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** What a run's size depends on besides the run itself. */
public interface RunLookup {
    /** A definition in the cluster, or a child run. */
    Optional<JsonNode> find(ResourceType type, Key key);

    /** What a pod of this spec would ask of its node in the run's namespace. */
    Map<String, Quantity> requests(JsonNode podSpec);
}
