package dev.sluice.visibility;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import dev.sluice.scheduler.View;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.visibility.access.Access;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Supplier;

/** Serves each queue's waiting workloads in order, from the latest {@link View}. */
public final class VisibilityApi {
    static final String GROUP = "visibility." + Kind.GROUP;
    /** The preferred one first. */
    static final List<String> VERSIONS = List.of(Kind.V1BETA2, Kind.V1BETA1);

    static final String SUBRESOURCE = "pendingworkloads";
    private static final int DEFAULT_LIMIT = 1000;
    private static final int MAX_LIMIT = 100_000;

    private final Access access;
    private final Supplier<Optional<View>> views;

    private VisibilityApi(Access access, Supplier<Optional<View>> views) {
        this.access = access;
        this.views = views;
    }

    /** {@code views} is empty until the cluster has been read. */
    public static Router router(Vertx vertx, Access access, Supplier<Optional<View>> views) {
        var api = new VisibilityApi(access, views);
        Router router = Http.router(vertx);
        router.route().handler(access::authenticate).handler(VisibilityApi::requireJsonAccepted);
        Discovery.documents().forEach((path, document) -> {
            byte[] body = Json.bytes(document);
            router.get(path).handler(access::authorizePath).handler(context -> Http.json(context, body));
        });
        for (String version : VERSIONS) {
            String base = "/apis/" + GROUP + "/" + version;
            api.route(
                    router,
                    base + "/clusterqueues/:name/",
                    new ResourceType(GROUP, version, "ClusterQueue", "clusterqueues"));
            api.route(
                    router,
                    base + "/namespaces/:namespace/localqueues/:name/",
                    new ResourceType(GROUP, version, "LocalQueue", "localqueues"));
        }
        return router;
    }

    private void route(Router router, String parent, ResourceType type) {
        router.get(parent + SUBRESOURCE)
                .handler(context -> access.authorizeResource(context, type, keyOf(context), SUBRESOURCE))
                .handler(context -> page(context, type));
    }

    private static Key keyOf(RoutingContext context) {
        return new Key(context.pathParams().getOrDefault("namespace", ""), context.pathParam("name"));
    }

    private void page(RoutingContext context, ResourceType type) {
        int offset = clamp(number(context, "offset"), Integer.MAX_VALUE);
        long asked = number(context, "limit");
        int limit = asked == 0 ? DEFAULT_LIMIT : clamp(asked, MAX_LIMIT);
        Key key = keyOf(context);
        View view = views.get().orElseThrow(() -> new StatusException(503, "Sluice is still reading the cluster"));
        List<Lineup.Position> page = (key.namespace().isEmpty()
                        ? view.clusterQueuePage(key.name(), offset, limit)
                        : view.localQueuePage(key, offset, limit))
                .orElseThrow(() -> new StatusException(
                        404, type.kind().toLowerCase(Locale.ROOT) + "." + GROUP + " \"" + key.name() + "\" not found"));
        if (page.size() <= DEFAULT_LIMIT) {
            Http.json(context, Summaries.render(type.apiVersion(), page));
        } else {
            // The event loop also carries the watches, and must not wait for a long page.
            context.vertx()
                    .executeBlocking(() -> Summaries.render(type.apiVersion(), page), false)
                    .onSuccess(body -> Http.json(context, body))
                    .onFailure(context::fail);
        }
    }

    private static int clamp(long value, int max) {
        return (int) Math.max(0, Math.min(value, max));
    }

    private static long number(RoutingContext context, String name) {
        String text = requireNonNullElse(context.queryParams().get(name), "");
        try {
            return text.isEmpty() ? 0 : Long.parseLong(text);
        } catch (NumberFormatException e) {
            throw new InvalidInputException(name + ": \"" + Names.cut(text, 40) + "\" is not a 64-bit integer", e);
        }
    }

    /** Clients ask first for tables or protobuf, and offer plain JSON too. */
    private static void requireJsonAccepted(RoutingContext context) {
        var offers = context.parsedHeaders().accept();
        boolean accepted = offers.isEmpty()
                || offers.stream()
                        .anyMatch(offer -> offer.weight() > 0
                                && offer.parameter("as") == null
                                && List.of("application/json", "application/*", "*/*")
                                        .contains(offer.component() + "/" + offer.subComponent()));
        if (!accepted) {
            throw new StatusException(406, "only application/json is served");
        }
        context.next();
    }
}
