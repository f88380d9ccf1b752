package dev.sluice.kube.internal.callers;

import dev.sluice.kube.http.StatusException;
import io.vertx.core.http.HttpServerRequest;

/** For servers that pass a caller's token on to the cluster. */
public final class BearerTokens {
    private BearerTokens() {}

    /** Answers 401 unless the request has one that is safe to put in another request's header. */
    public static String of(HttpServerRequest request) {
        String header = request.getHeader("Authorization");
        if (header == null || !header.matches("(?i)Bearer +[!-~]+")) {
            throw new StatusException(401, "a bearer token of the cluster is required");
        }
        return header.substring(header.lastIndexOf(' ') + 1);
    }
}
