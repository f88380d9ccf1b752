package dev.sluice.sandbox.internal.operators;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Durations;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Changes;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import dev.sluice.sandbox.internal.process.Ports;
import io.vertx.core.Future;
import io.vertx.core.http.HttpServer;
import io.vertx.ext.web.Router;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Answers for every simulated Ray cluster's dashboard. A job runs for its RayJob's run time, and applications are healthy. */
final class RayDashboard {
    private static final String RUN_TIME = "sandbox.sluice.dev/run-time";
    private static final String LOG = "sandbox.sluice.dev/log";

    private final ApiClient client;

    /** By the cluster's host name, since a job that is resumed starts over on a new cluster. */
    private final Map<String, Instant> starts = new ConcurrentHashMap<>();

    /** By the RayCluster. */
    private final Map<Key, Head> heads = new HashMap<>();

    private record Head(String address, Future<HttpServer> server) {}

    RayDashboard(ApiClient client) {
        this.client = client;
    }

    void listen(int port) {
        Router router = Http.router(client.vertx());
        // As Ray 2.40 does.
        router.route().handler(context -> {
            if (context.request().getHeader("User-Agent") == null) {
                context.response().setStatusCode(500).end();
            } else {
                context.next();
            }
        });
        router.get("/api/jobs/:id")
                .blockingHandler(context -> Http.json(
                        context,
                        Json.bytes(job(
                                requireNonNull(context.request().authority()).host(),
                                requireNonNull(context.pathParam("id"))))));
        router.post("/api/jobs/:id/stop")
                .handler(context -> Http.json(context, Json.bytes(Json.object().put("stopped", true))));
        router.put("/api/serve/applications/").handler(context -> Http.json(context, Json.bytes(Json.object())));
        router.get("/api/serve/applications/")
                .handler(context ->
                        Http.json(context, Json.bytes(Yaml.parse("applications: {simulated: {status: RUNNING}}"))));
        router.get("/api/jobs/:id/logs")
                .blockingHandler(context -> Http.json(
                        context,
                        Json.bytes(Json.object().put("logs", logOf(requireNonNull(context.pathParam("id")))))));
        new Watcher(
                        client,
                        ResourceType.RAY_CLUSTER.collection(""),
                        Map.of("labelSelector", "launcher.sluice.dev/job-queue"),
                        new Changes((cluster, gone) -> followHead(cluster, gone, router)))
                .start();
        Http.listen(
                client.vertx(),
                "Ray's dashboards",
                new Configuration.Address(Ports.LOOPBACK, port),
                Http.plain(),
                router);
    }

    /** The launcher asks a job queue's cluster at its head's own address. */
    private synchronized void followHead(JsonNode cluster, boolean gone, Router router) {
        Key key = Key.of(cluster);
        String address = gone ? "" : Json.textAt(cluster, "/status/head/podIP");
        Head known = heads.get(key);
        if (known != null && !known.address.equals(address)) {
            heads.remove(key);
            known.server.onSuccess(HttpServer::close);
        }
        if (address.startsWith("127.")) {
            int port = cluster.at("/spec/headGroupSpec/rayStartParams/dashboard-port")
                    .asInt(8265);
            heads.computeIfAbsent(
                    key,
                    absent -> new Head(
                            address,
                            client.vertx()
                                    .createHttpServer()
                                    .requestHandler(router)
                                    .listen(port, address)));
        }
    }

    private String logOf(String id) {
        return rayJobsWith(id)
                .findFirst()
                .map(job -> Json.text(job.at("/metadata/annotations"), LOG))
                .orElseThrow(() -> new StatusException(404, "there is no job " + id));
    }

    private Stream<JsonNode> rayJobsWith(String id) {
        return client.call(Request.get(ResourceType.RAY_JOB.collection("")))
                .path("items")
                .valueStream()
                .filter(job -> Json.textAt(job, "/status/jobId").equals(id));
    }

    private ObjectNode job(String host, String id) {
        Instant now = Instant.now();
        Instant start = starts.computeIfAbsent(host + "/" + id, absent -> now);
        ObjectNode job =
                Json.object().put("submission_id", id).put("status", "RUNNING").put("start_time", start.toEpochMilli());
        runTime(host, id)
                .map(start::plus)
                .filter(now::isAfter)
                .ifPresent(end -> job.put("status", "SUCCEEDED").put("end_time", now.toEpochMilli()));
        return job;
    }

    private Optional<Duration> runTime(String host, String id) {
        return rayJobsWith(id)
                .filter(job -> Json.textAt(job, "/status/dashboardURL").startsWith(host))
                .flatMap(job -> Stream.of(job, job.at("/spec/submitterPodTemplate")))
                .map(owner -> Json.text(owner.at("/metadata/annotations"), RUN_TIME))
                .filter(text -> !text.isEmpty())
                .findFirst()
                .map(Durations::parse);
    }
}
