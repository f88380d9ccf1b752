package dev.sluice.controller.internal.pods;

import dev.sluice.api.json.Json;
import java.util.List;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Makes a template's spec valid without its controller, which may add volumes, as a StatefulSet does its claims. */
public final class StandaloneSpecs {
    private StandaloneSpecs() {}

    /** A copy, without the mounts of volumes that it lacks. */
    public static ObjectNode of(JsonNode template) {
        ObjectNode spec = Json.objectAt(template, "/spec").deepCopy();
        List<String> volumes = spec.path("volumes")
                .valueStream()
                .map(volume -> Json.text(volume, "name"))
                .toList();
        Stream.of("volumeMounts", "volumeDevices")
                .flatMap(field -> spec.findValues(field).stream())
                .filter(ArrayNode.class::isInstance)
                .forEach(mounts -> ((ArrayNode) mounts).removeIf(mount -> !volumes.contains(Json.text(mount, "name"))));
        return spec;
    }
}
