package dev.sluice.controller.cache;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import tools.jackson.databind.JsonNode;

/** An object that is seldom read, kept as bytes. */
public final class Document implements Resource {
    private final Meta metadata;
    private final byte[] body;

    Document(JsonNode json) {
        metadata = Meta.of(json);
        body = Json.bytes(json);
    }

    @Override
    public Meta metadata() {
        return metadata;
    }

    int size() {
        return body.length;
    }

    public JsonNode json() {
        return Json.parse(body);
    }
}
