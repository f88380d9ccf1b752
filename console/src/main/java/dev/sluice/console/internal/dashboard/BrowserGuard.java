package dev.sluice.console.internal.dashboard;

import dev.sluice.kube.http.StatusException;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.ext.web.RoutingContext;
import java.util.Map;

/** Keeps other sites from using a viewer's browser against the dashboard, and users' text from becoming script. */
final class BrowserGuard {
    /** No other site can make a browser send it, since the dashboard allows no cross-origin request. */
    static final String PAGE_HEADER = "X-Sluice-Dashboard";

    private static final Map<String, String> HEADERS = Map.of(
            "Content-Security-Policy",
            "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; base-uri 'none'; "
                    + "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
            "Cross-Origin-Opener-Policy",
            "same-origin",
            "Cross-Origin-Resource-Policy",
            "same-origin",
            "X-Content-Type-Options",
            "nosniff",
            "Referrer-Policy",
            "no-referrer",
            "Cache-Control",
            "no-store");

    private BrowserGuard() {}

    static void addHeaders(RoutingContext context) {
        HEADERS.forEach(context.response()::putHeader);
        context.next();
    }

    /** A token is no proof by itself: a proxy in front may add it to every request that has the proxy's cookie. */
    static void refuseOtherSites(RoutingContext context) {
        HttpServerRequest request = context.request();
        String site = request.getHeader("Sec-Fetch-Site");
        if ((site != null && !site.equals("same-origin") && !site.equals("none"))
                || (!request.method().equals(HttpMethod.GET) && request.getHeader(PAGE_HEADER) == null)) {
            throw new StatusException(403, "only the dashboard's own page may ask this");
        }
        context.next();
    }
}
