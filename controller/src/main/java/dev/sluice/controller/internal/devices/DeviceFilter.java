package dev.sluice.controller.internal.devices;

import dev.sluice.api.internal.DeviceEntries;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** Which devices a request accepts. Equal filters share all that is worked out for one. */
record DeviceFilter(String deviceClass, List<String> selectors, boolean toleratesTaints) {
    static DeviceFilter anyOf(String deviceClass) {
        return new DeviceFilter(deviceClass, List.of(), false);
    }

    static List<String> selectorsIn(JsonNode owner) {
        return owner.path("selectors")
                .valueStream()
                .map(selector -> Json.textAt(selector, "/cel/expression"))
                .toList();
    }

    /** Users see it where a placement fails. */
    String roomName() {
        return DeviceEntries.room("class " + deviceClass
                + (equals(anyOf(deviceClass))
                        ? ""
                        : " #" + Names.digest("SHA-256", toString()).substring(0, 12)));
    }
}
