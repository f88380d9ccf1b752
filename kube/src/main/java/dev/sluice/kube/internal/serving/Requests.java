package dev.sluice.kube.internal.serving;

import static java.util.Objects.requireNonNullElse;

import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.vertx.ext.web.RoutingContext;
import java.time.Duration;

/** What the handlers of one request share. */
public final class Requests {
    private static final String USER = "sluice.user";
    private static final Duration TIME_TO_HEAR = Duration.ofSeconds(2);

    private Requests() {}

    /** Names whom the request's costs are charged to. */
    public static void setUser(RoutingContext context, String user) {
        context.put(USER, user);
    }

    /** Empty if nobody has been authenticated. */
    public static String userOf(RoutingContext context) {
        return requireNonNullElse(context.get(USER), "");
    }

    /** Keeps the body on the wire while the caller is judged. */
    public static void pause(RoutingContext context) {
        if (!context.request().isEnded()) {
            context.request().pause();
        }
    }

    /** Drops the rest of a refused body. A sender that goes on, or never does, is cut off once it has had time to hear why. */
    public static void refuse(RoutingContext context, int code) {
        HttpServerRequest request = context.request();
        context.response().setStatusCode(code);
        if (code == 429) {
            context.response().putHeader("Retry-After", "1");
        }
        if (!request.isEnded()) {
            request.handler(dropped -> {}).resume();
            context.vertx().setTimer(TIME_TO_HEAR.toMillis(), timer -> {
                if (!request.isEnded()) {
                    cutOff(context);
                }
            });
        }
    }

    /** Over HTTP/2, other users' requests share the connection. */
    public static void cutOff(RoutingContext context) {
        if (context.request().version() == HttpVersion.HTTP_2) {
            context.response().reset();
        } else {
            context.request().connection().close();
        }
    }
}
