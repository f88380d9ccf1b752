package dev.sluice.kube;

import dev.sluice.api.json.Json;
import dev.sluice.kube.internal.replies.Replies;
import java.time.Duration;
import tools.jackson.databind.JsonNode;

/** The API server's answer. Code 0 means that none came, so a write may or may not have happened. */
public record Reply(int code, JsonNode body, Duration retryAfter) {
    public static Reply none(String cause) {
        return new Reply(0, Json.object().put("message", cause), Duration.ZERO);
    }

    public boolean ok() {
        return code >= 200 && code < 300;
    }

    /** Whether the server understood the request and refused it, so that sending it again will not help. */
    public boolean refused() {
        return code == 400 || code == 403 || code == 422 || Replies.isTooLarge(code, body);
    }

    public String problem() {
        return Json.text(body, "message") + (code == 0 ? "" : " (HTTP " + code + ")");
    }
}
