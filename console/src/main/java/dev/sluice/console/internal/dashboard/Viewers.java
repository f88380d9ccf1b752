package dev.sluice.console.internal.dashboard;

import dev.sluice.kube.ApiClient;
import dev.sluice.kube.internal.callers.BearerTokens;
import dev.sluice.kube.internal.callers.LoopbackHosts;
import io.vertx.core.http.HttpServerRequest;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.function.Function;

/** Who may reach the dashboard, and with whose rights it then acts. */
interface Viewers {
    /** Every route's path starts with this. */
    String base();

    /** Whether each viewer brings a token. */
    boolean signIn();

    /** Throws for a request that must not even get the page. */
    default void admit(HttpServerRequest request) {}

    ApiClient clientFor(HttpServerRequest request);

    /**
     * For loopback, with its user's credentials. The secret path keeps out the machine's other users, and the host name
     * keeps out web pages that rebind theirs.
     */
    record Owner(ApiClient client, String base) implements Viewers {
        Owner(ApiClient client) {
            this(client, secretPath());
        }

        private static String secretPath() {
            byte[] secret = new byte[16];
            new SecureRandom().nextBytes(secret);
            return "/" + HexFormat.of().formatHex(secret) + "/";
        }

        @Override
        public boolean signIn() {
            return false;
        }

        @Override
        public void admit(HttpServerRequest request) {
            LoopbackHosts.require(request, "the dashboard");
        }

        @Override
        public ApiClient clientFor(HttpServerRequest request) {
            return client;
        }
    }

    /** Every call is made with the viewer's own token, so the server lends nobody its rights. */
    record TokenHolders(Function<String, ApiClient> clients) implements Viewers {
        @Override
        public String base() {
            return "/";
        }

        @Override
        public boolean signIn() {
            return true;
        }

        @Override
        public ApiClient clientFor(HttpServerRequest request) {
            return clients.apply(BearerTokens.of(request));
        }
    }
}
