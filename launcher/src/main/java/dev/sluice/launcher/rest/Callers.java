package dev.sluice.launcher.rest;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.callers.BearerTokens;
import dev.sluice.kube.internal.callers.LoopbackHosts;
import dev.sluice.launcher.client.Caller;
import io.vertx.core.http.HttpServerRequest;
import java.util.function.Function;

/** Tells who sent a request. It blocks. */
public interface Callers {
    Caller of(HttpServerRequest request);

    /** For loopback. Every name acts with the server's own credentials. */
    static Callers byHeader(ApiClient client, String namespace) {
        return request -> {
            LoopbackHosts.require(request, "this server");
            String user = requireNonNullElse(request.getHeader("X-User"), "").strip();
            if (user.isEmpty() || user.length() > 256) {
                throw new InvalidInputException("the header X-User is required, with at most 256 characters");
            }
            return new Caller(client, namespace, user);
        };
    }

    /** Every call is made with the caller's own token, so the server lends nobody its rights. */
    static Callers byToken(ApiClient client, String namespace) {
        Function<String, ApiClient> clients = client.forTokens();
        return request -> {
            String token = BearerTokens.of(request);
            try {
                return Caller.of(clients.apply(token), namespace);
            } catch (ApiException e) {
                throw e.code() == 401 || e.code() == 403
                        ? new StatusException(401, "the cluster does not accept this token")
                        : e;
            }
        };
    }
}
