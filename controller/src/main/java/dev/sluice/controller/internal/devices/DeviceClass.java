package dev.sluice.controller.internal.devices;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/** @param extendedResource the name by which containers may ask for its devices, or the empty string */
record DeviceClass(Meta metadata, List<String> selectors, String extendedResource) implements Resource {
    /** Any class can be asked for under this prefix and its own name. */
    static final String IMPLICIT_PREFIX = "deviceclass.resource.kubernetes.io/";

    static DeviceClass of(JsonNode json) {
        return new DeviceClass(
                Meta.of(json).slim(Map.of()),
                DeviceFilter.selectorsIn(json.path("spec")),
                Json.textAt(json, "/spec/extendedResourceName"));
    }
}
