package dev.sluice.sandbox.internal.controlplane;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.sandbox.internal.process.Ports;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The configuration of the sandbox's Sluice: the sandbox's own, with the user's file laid over it. */
public record SandboxConfiguration(ObjectNode tree, ConfigurationFile parsed) {
    public static SandboxConfiguration of(@Nullable Path overlay, List<String> moreFrameworks, Ports ports) {
        ObjectNode tree = ConfigurationFile.builtIn();
        moreFrameworks.forEach(tree.withArray("/integrations/frameworks")::add);
        tree.putObject("webhook").put("host", Ports.LOOPBACK).put("port", ports.pick());
        tree.putObject("visibilityServer").put("bindAddress", Ports.LOOPBACK).put("bindPort", ports.pick());
        tree.putObject("health").put("healthProbeBindAddress", ":" + ports.pick());
        tree.putObject("metrics").put("bindAddress", ":" + ports.pick()).put("enableClusterQueueResources", true);
        return InvalidInputException.at(String.valueOf(overlay), () -> {
            if (overlay != null) {
                layOver(tree, Yaml.parse(Yaml.readText(overlay)));
            }
            // The installed roles and webhooks depend on these two.
            tree.put("namespace", ConfigurationFile.DEFAULT_NAMESPACE).remove("internalCertManagement");
            keepOnLoopback(Json.objectAt(tree, "/health"), "healthProbeBindAddress");
            keepOnLoopback(Json.objectAt(tree, "/metrics"), "bindAddress");
            return new SandboxConfiguration(tree, ConfigurationFile.parse(tree, ConfigurationFile.DEFAULT_NAMESPACE));
        });
    }

    public static void layOver(ObjectNode base, JsonNode overlay) {
        overlay.properties().forEach(field -> {
            if (base.get(field.getKey()) instanceof ObjectNode inner
                    && field.getValue().isObject()) {
                layOver(inner, field.getValue());
            } else if (!field.getValue().isNull()) {
                base.set(field.getKey(), field.getValue());
            }
        });
    }

    private static void keepOnLoopback(ObjectNode section, String field) {
        if (Json.text(section, field).startsWith(":")) {
            section.put(field, Ports.LOOPBACK + Json.text(section, field));
        }
    }
}
