package dev.sluice.kube.internal.replies;

import dev.sluice.api.json.Json;
import tools.jackson.databind.JsonNode;

/** What the API server's codes alone do not tell. */
public final class Replies {
    private Replies() {}

    /** It passes on the refusals of etcd and of its gRPC client as internal errors. */
    public static boolean isTooLarge(int code, JsonNode body) {
        String message = code == 500 ? Json.text(body, "message") : "";
        return code == 413
                || message.contains("etcdserver: request is too large")
                || message.contains("message larger than max");
    }
}
