package dev.sluice.sandbox.internal.controlplane;

import dev.sluice.api.json.Json;
import dev.sluice.certs.Registrations;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Points webhooks at a server that runs outside the cluster. */
public final class WebhookUrls {
    private WebhookUrls() {}

    /** Swaps each webhook's Service for a URL, and returns the parts that it changed. */
    public static List<ObjectNode> callDirectly(JsonNode object, String host, int port) {
        List<ObjectNode> configs = Registrations.clientConfigs(object).stream()
                .map(pointer -> Json.objectAt(object, pointer))
                .toList();
        configs.forEach(
                config -> config.put("url", "https://" + host + ":" + port + Json.textAt(config, "/service/path"))
                        .remove("service"));
        return configs;
    }
}
