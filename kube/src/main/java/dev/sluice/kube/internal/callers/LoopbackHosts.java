package dev.sluice.kube.internal.callers;

import dev.sluice.kube.http.StatusException;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.HostAndPort;

/** For servers on loopback. A request under a foreign host name comes from a web page that has rebound its own. */
public final class LoopbackHosts {
    private LoopbackHosts() {}

    public static void require(HttpServerRequest request, String server) {
        HostAndPort authority = request.authority();
        if (authority == null || !authority.host().matches("localhost|127(\\.[0-9]+){3}|\\[::1]")) {
            throw new StatusException(403, server + " answers only as localhost or 127.0.0.1");
        }
    }
}
