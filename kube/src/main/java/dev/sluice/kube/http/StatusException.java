package dev.sluice.kube.http;

import dev.sluice.api.json.Json;
import tools.jackson.databind.node.ObjectNode;

/** Ends a request with a Kubernetes {@code Status}. */
public final class StatusException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final int code;

    public StatusException(int code, String message) {
        super(message, null, false, false);
        this.code = code;
    }

    public int code() {
        return code;
    }

    public ObjectNode status() {
        return Json.object("v1", "Status")
                .set("metadata", Json.object())
                .put("status", "Failure")
                .put("message", getMessage())
                .put("reason", reason())
                .put("code", code);
    }

    private String reason() {
        return switch (code) {
            case 401 -> "Unauthorized";
            case 403 -> "Forbidden";
            case 404 -> "NotFound";
            case 405 -> "MethodNotAllowed";
            case 406 -> "NotAcceptable";
            case 408 -> "Timeout";
            case 413 -> "RequestEntityTooLarge";
            case 415 -> "UnsupportedMediaType";
            case 429 -> "TooManyRequests";
            case 503 -> "ServiceUnavailable";
            default -> code < 500 ? "BadRequest" : "InternalError";
        };
    }
}
