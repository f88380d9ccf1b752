package dev.sluice.launcher.rest;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.StatusException;
import dev.sluice.launcher.client.Caller;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.HostAndPort;
import java.util.function.Function;

/** Tells who sent a request. It blocks. */
public interface Callers {
    Caller of(HttpServerRequest request);

    /** For loopback. Every name acts with the server's own credentials. A foreign host name is a web page that has rebound its own. */
    static Callers byHeader(ApiClient client, String namespace) {
        return request -> {
            HostAndPort authority = request.authority();
            if (authority == null || !authority.host().matches("localhost|127(\\.[0-9]+){3}|\\[::1]")) {
                throw new StatusException(403, "this server answers only as localhost");
            }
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
            String header = requireNonNullElse(request.getHeader("Authorization"), "");
            if (!header.matches("(?i)Bearer +[!-~]+")) {
                throw new StatusException(401, "a bearer token of the cluster is required");
            }
            try {
                return Caller.of(clients.apply(header.substring(header.lastIndexOf(' ') + 1)), namespace);
            } catch (ApiException e) {
                throw e.code() == 401 || e.code() == 403
                        ? new StatusException(401, "the cluster does not accept this token")
                        : e;
            }
        };
    }
}
