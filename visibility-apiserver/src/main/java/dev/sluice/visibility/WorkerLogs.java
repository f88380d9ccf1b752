package dev.sluice.visibility;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.remote.RemoteWorkloads;
import dev.sluice.kube.internal.serving.Requests;
import dev.sluice.kube.internal.work.FairExecutor;
import dev.sluice.visibility.access.Access;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Serves the pods and logs of a job that runs on a worker, to those who may read the job here. */
final class WorkerLogs {
    static final String PODS = "pods";
    static final String LOG = "log";

    private static final String STARTED = "started";
    private static final List<String> PASSED_ON =
            List.of("container", "follow", "previous", "sinceSeconds", "sinceTime", "tailLines", "timestamps");
    private static final int MAX_STREAMS = 400;
    private static final int MAX_STREAMS_PER_USER = 100;

    private final Access access;
    private final RemoteWorkloads remote;
    private final FairExecutor lists;

    /** A name for each log that is being read. */
    private final List<String> readers = new ArrayList<>();

    WorkerLogs(Vertx vertx, Access access, RemoteWorkloads remote) {
        this.access = access;
        this.remote = remote;
        lists = new FairExecutor(vertx, new FairExecutor.Limits("lists of pods", 4, 2, 64));
    }

    void route(Router router, ResourceType workloads) {
        Map.<String, Handler<RoutingContext>>of(PODS, this::pods, LOG, this::log)
                .forEach((subresource, handler) -> router.get("/apis/" + workloads.apiVersion()
                                + "/namespaces/:namespace/workloads/:name/" + subresource)
                        .handler(context ->
                                access.authorizeResource(context, workloads, VisibilityApi.keyOf(context), subresource))
                        .handler(this::authorizeJob)
                        .handler(handler));
    }

    private void authorizeJob(RoutingContext context) {
        Key workload = VisibilityApi.keyOf(context);
        RemoteWorkloads.Started started = remote.started(workload)
                .orElseThrow(() ->
                        new StatusException(404, "no worker has the job of workload \"" + workload.name() + "\""));
        context.put(STARTED, started);
        access.authorizeResource(
                context,
                started.type(),
                started.originals().size() == 1 ? started.originals().get(0) : new Key(workload.namespace(), ""),
                "");
    }

    /** A pod's spec may hold what the worker has added, so only the names of its containers are shown. */
    private void pods(RoutingContext context) {
        RemoteWorkloads.Started started = context.get(STARTED);
        lists.answer(context, Requests.userOf(context), () -> {
            ObjectNode list = Json.object("v1", "PodList").put("worker", started.worker());
            ArrayNode items = list.putArray("items");
            try {
                started.client().scan(ResourceType.POD, context.pathParam("namespace"), started.podSelector(), pod -> {
                    if (started.isItsPod().test(Meta.of(pod))) {
                        Json.objectAt(pod, "/metadata")
                                .retain("name", "namespace", "uid", "labels", "creationTimestamp", "deletionTimestamp");
                        Json.objectAt(pod, "/spec")
                                .retain("containers")
                                .path("containers")
                                .forEach(container -> ((ObjectNode) container).retain("name"));
                        items.add(pod);
                    }
                });
            } catch (ApiException e) {
                throw new StatusException(
                        503, "the worker " + started.worker() + " does not list its pods: HTTP " + e.code());
            }
            return Json.bytes(list);
        });
    }

    private void log(RoutingContext context) {
        RemoteWorkloads.Started started = context.get(STARTED);
        var pod = new Key(
                context.pathParam("namespace"),
                requireNonNullElse(context.queryParams().get("pod"), ""));
        if (!Names.isSubdomain(pod.name())) {
            throw new InvalidInputException("pod: must be the name of one of the job's pods");
        }
        String user = Requests.userOf(context);
        enter(user);
        context.addEndHandler(ended -> leave(user));
        // The same selector as for the list, so that no other pod of the namespace can be named.
        String lookup = ResourceType.POD.collection(pod.namespace()) + "?fieldSelector=metadata.name=" + pod.name()
                + "&labelSelector=" + URLEncoder.encode(started.podSelector(), UTF_8);
        Future.fromCompletionStage(
                        started.client().send(Request.get(lookup)),
                        context.vertx().getOrCreateContext())
                .onSuccess(reply -> {
                    if (reply.body().path("items").valueStream().map(Meta::of).anyMatch(started.isItsPod())) {
                        relay(context, started.client(), pod);
                    } else {
                        context.fail(
                                reply.ok()
                                        ? new StatusException(404, "the job has no pod \"" + pod.name() + "\"")
                                        : new StatusException(
                                                503, "the worker " + started.worker() + " does not answer"));
                    }
                });
    }

    private synchronized void enter(String user) {
        if (readers.size() >= MAX_STREAMS || Collections.frequency(readers, user) >= MAX_STREAMS_PER_USER) {
            throw new StatusException(429, "too many logs are being read");
        }
        readers.add(user);
    }

    private synchronized void leave(String user) {
        readers.remove(user);
    }

    /** No more is fetched until the reader has taken the last, so a slow one costs no memory. */
    private static void relay(RoutingContext context, ApiClient worker, Key pod) {
        HttpServerResponse response = context.response();
        Context thread = context.vertx().getOrCreateContext();
        String query = PASSED_ON.stream()
                .filter(context.queryParams()::contains)
                .map(name ->
                        name + "=" + URLEncoder.encode(context.queryParams().get(name), UTF_8))
                .collect(joining("&"));
        var opened = worker.stream(ResourceType.POD.path(pod) + "/log?" + query, (chunks, flow) -> {
            Buffer bytes = Buffer.buffer();
            chunks.forEach(chunk -> bytes.setBytes(bytes.length(), chunk));
            thread.runOnContext(now -> response.write(bytes).onSuccess(taken -> flow.consume()));
        });
        Future.fromCompletionStage(opened, thread)
                .onFailure(broken -> context.fail(new StatusException(503, "the worker does not answer")))
                .onSuccess(source -> {
                    if (response.closed()) {
                        source.body().cancel();
                        return;
                    }
                    context.addEndHandler(ended -> source.body().cancel());
                    response.setStatusCode(source.code())
                            .setChunked(true)
                            .putHeader("Content-Type", source.isSuccessful() ? "text/plain" : "application/json")
                            .write("");
                    Future.fromCompletionStage(source.body().done(), thread)
                            .onComplete(done -> thread.runOnContext(later -> {
                                if (done.failed()) {
                                    response.reset();
                                } else if (!response.closed()) {
                                    response.end();
                                }
                            }));
                    source.body().consume();
                });
    }
}
