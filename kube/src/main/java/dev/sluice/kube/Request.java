package dev.sluice.kube;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** One call to the API server. */
public record Request(
        String method,
        String path,
        String contentType,
        @Nullable JsonNode body) {
    private static final String JSON = "application/json";

    public static Request get(String path) {
        return new Request("GET", path, JSON, null);
    }

    public static Request post(String path, JsonNode body) {
        return new Request("POST", path, JSON, body);
    }

    public static Request put(String path, JsonNode body) {
        return new Request("PUT", path, JSON, body);
    }

    public static Request jsonPatch(String path, JsonNode operations) {
        return new Request("PATCH", path, "application/json-patch+json", operations);
    }

    public static Request mergePatch(String path, JsonNode patch) {
        return new Request("PATCH", path, "application/merge-patch+json", patch);
    }

    /** A merge patch that fails with 409 if the object has changed since it was read. */
    public static Request mergePatch(ResourceType type, Meta object, ObjectNode patch) {
        patch.withObjectProperty("metadata").put("resourceVersion", object.resourceVersion());
        return mergePatch(type.path(object.key()), patch);
    }

    /** Replaces the status, or fails with 409. The API server ignores the rest of the object, so it is not sent. */
    public static Request putStatus(ResourceType type, Meta object, JsonNode status) {
        ObjectNode body = type.named(object.key()).set("status", status);
        body.withObjectProperty("metadata").put("resourceVersion", object.resourceVersion());
        return put(type.path(object.key()) + "/status", body);
    }

    /** Deletes the object and what it owns, or fails with 409 if it has changed since it was read. */
    public static Request delete(ResourceType type, Meta object) {
        ObjectNode options = Json.object("v1", "DeleteOptions").put("propagationPolicy", "Background");
        options.putObject("preconditions").put("uid", object.uid()).put("resourceVersion", object.resourceVersion());
        return new Request("DELETE", type.path(object.key()), JSON, options);
    }

    /** Deletes the object and what it owns, unless its name has passed to another. */
    public static Request deleteAnyVersion(ResourceType type, Meta object) {
        Request request = delete(type, object);
        Json.objectAt(requireNonNull(request.body), "/preconditions").remove("resourceVersion");
        return request;
    }

    @Override
    public String toString() {
        return method + " " + path;
    }
}
