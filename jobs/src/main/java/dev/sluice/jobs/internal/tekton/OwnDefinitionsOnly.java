package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** Knows nothing beyond the run, which is enough to tell that a run is past a limit before it is stored. */
public final class OwnDefinitionsOnly implements TektonLookup {
    @Override
    public Optional<JsonNode> find(ResourceType type, Key key) {
        return Optional.empty();
    }

    @Override
    public boolean seesAll(ResourceType type) {
        return false;
    }

    @Override
    public String setting(String configMap, String key) {
        return key.equals("coschedule") ? "disabled" : "";
    }

    /** Only the names count here. */
    @Override
    public Map<String, Quantity> requests(JsonNode podSpec) {
        var named = new HashMap<String, Quantity>();
        podSpec.path("containers")
                .forEach(container ->
                        container.path("resources").forEach(side -> named.putAll(Quantity.parseAll(side))));
        return named;
    }

    @Override
    public Map<String, Quantity> defaultRequest() {
        return Map.of();
    }

    @Override
    public Map<String, Quantity> minimumRequest() {
        return Map.of();
    }
}
