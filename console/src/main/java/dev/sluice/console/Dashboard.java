package dev.sluice.console;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServer;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Serves the dashboard on loopback. It acts with its user's credentials, so it answers only at a secret path, which keeps
 * out the machine's other users, and only under a local host name, which keeps out web pages that rebind theirs.
 */
public final class Dashboard implements AutoCloseable {
    private static final String LOOPBACK = "127.0.0.1";
    private static final int PAGE = 50;
    private static final Map<String, String> FILES =
            Map.of("index.html", "text/html", "dashboard.css", "text/css", "dashboard.js", "text/javascript");

    private final Reader reader;
    private final String base;
    private final HttpServer server;
    private @Nullable NodeMap nodes;

    /** Port 0 picks a free one. */
    public Dashboard(Reader reader, int port) {
        this.reader = reader;
        byte[] secret = new byte[16];
        new SecureRandom().nextBytes(secret);
        base = "/" + HexFormat.of().formatHex(secret) + "/";
        Router router = Http.router(reader.client.vertx());
        router.route().handler(Dashboard::guard);
        FILES.forEach((name, type) -> {
            Buffer content = bundled(name);
            router.get(base + (name.equals("index.html") ? "" : name))
                    .handler(context -> context.response()
                            .putHeader("Content-Type", type + "; charset=utf-8")
                            .end(content));
        });
        answer(router, "queues", context -> queues());
        answer(router, "line", this::line);
        answer(router, "topologies", context -> topologies());
        server = Http.listen(
                reader.client.vertx(),
                "the dashboard",
                new Configuration.Address(LOOPBACK, port),
                Http.plain(),
                router);
    }

    public String url() {
        return "http://" + LOOPBACK + ":" + server.actualPort() + base;
    }

    private static Buffer bundled(String name) {
        try (InputStream in = requireNonNull(Dashboard.class.getResourceAsStream(name), name)) {
            return Buffer.buffer(in.readAllBytes());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static void guard(RoutingContext context) {
        var authority = context.request().authority();
        if (authority == null || !List.of(LOOPBACK, "localhost").contains(authority.host())) {
            throw new StatusException(403, "the dashboard answers only as localhost or " + LOOPBACK);
        }
        context.response()
                .putHeader(
                        "Content-Security-Policy",
                        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'")
                .putHeader("X-Content-Type-Options", "nosniff")
                .putHeader("Referrer-Policy", "no-referrer")
                .putHeader("Cache-Control", "no-store");
        context.next();
    }

    private void answer(Router router, String name, Function<RoutingContext, JsonNode> source) {
        router.get(base + name)
                .blockingHandler(
                        context -> {
                            try {
                                Http.json(context, Json.bytes(source.apply(context)));
                            } catch (ApiException e) {
                                throw new StatusException(503, requireNonNull(e.getMessage()));
                            }
                        },
                        false);
    }

    /** The cohorts and ClusterQueues, or for a user who may not see those, the LocalQueues. */
    private JsonNode queues() {
        ObjectNode state = Json.object().put("server", reader.client.server());
        ArrayNode cohorts = state.putArray("cohorts");
        for (JsonNode json : reader.listIfAllowed(Kind.COHORT)) {
            Cohort cohort = Json.decode(json, Cohort.class);
            ArrayNode usage = cohorts.addObject()
                    .put("name", cohort.key().name())
                    .put("parent", cohort.spec().parentName())
                    .putArray("usage");
            ResourceGroup.forEachQuota(
                    cohort.spec().resourceGroups(),
                    (flavor, quota) -> usage.add(
                            numbers(new Usages.Row(flavor, quota.name(), Quantity.ZERO, quota.nominalQuota()))));
        }
        ArrayNode queues = state.putArray("queues");
        List<JsonNode> shared = reader.listIfAllowed(Kind.CLUSTER_QUEUE);
        for (JsonNode json : shared.isEmpty() ? reader.list(Kind.LOCAL_QUEUE.type(), reader.namespace, "") : shared) {
            ClusterQueue queue = shared.isEmpty() ? null : Json.decode(json, ClusterQueue.class);
            ArrayNode usage = queues.addObject()
                    .put("name", Key.of(json).name())
                    .put("namespace", Key.of(json).namespace())
                    .put("parent", queue == null ? null : queue.spec().cohortName())
                    .put("order", queue == null ? "" : Usages.orderOf(queue))
                    .put(
                            "trouble",
                            Json.textAt(json, "/status/conditions/0/status").equals("False")
                                    ? Json.textAt(json, "/status/conditions/0/message")
                                    : "")
                    .put("running", json.at("/status/admittedWorkloads").intValue(0))
                    .put("pending", json.at("/status/pendingWorkloads").intValue(0))
                    .putArray("usage");
            Usages.of(
                            json.at("/status/flavorsReservation"),
                            queue == null ? List.of() : queue.spec().resourceGroups())
                    .forEach(row -> usage.add(numbers(row)));
        }
        return state;
    }

    private static JsonNode numbers(Usages.Row row) {
        return Json.object()
                .put("flavor", row.flavor())
                .put("resource", row.resource())
                .put("used", row.used().value().doubleValue())
                .put("quota", row.quota() == null ? 0 : row.quota().value().doubleValue());
    }

    private JsonNode line(RoutingContext context) {
        UnaryOperator<String> parameter =
                name -> requireNonNullElse(context.queryParams().get(name), "");
        var queue = new Key(parameter.apply("namespace"), parameter.apply("name"));
        if (!Names.isSubdomain(queue.name())
                || !(queue.namespace().isEmpty() || Names.isDnsLabel(queue.namespace()))
                || !parameter.apply("offset").matches("[0-9]{1,9}")) {
            throw new InvalidInputException("give a queue's name and an offset");
        }
        JsonNode line = reader.line(queue, Long.parseLong(parameter.apply("offset")), PAGE);
        Stream.of("dispatched", "items")
                .forEach(list -> line.path(list)
                        .forEach(item -> ((ObjectNode) item)
                                .put("job", Phrases.jobOf(item.path("metadata")))
                                .put("why", Phrases.why(item))));
        return line;
    }

    private synchronized JsonNode topologies() {
        ObjectNode maps = Json.object();
        for (JsonNode topology : reader.listIfAllowed(Kind.TOPOLOGY)) {
            nodes = nodes == null ? new NodeMap(reader.client) : nodes;
            maps.set(Key.of(topology).name(), Json.tree(nodes.domainsOf(Json.decode(topology, Topology.class))));
        }
        return maps;
    }

    @Override
    public synchronized void close() {
        Optional.ofNullable(nodes).ifPresent(NodeMap::close);
        server.close();
    }
}
