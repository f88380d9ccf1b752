package dev.sluice.launcher.rest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.BodyBudget;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.serving.Requests;
import dev.sluice.kube.internal.work.FairExecutor;
import dev.sluice.launcher.client.Caller;
import dev.sluice.launcher.client.Jobs;
import dev.sluice.launcher.client.Outcome;
import dev.sluice.launcher.client.Submission;
import dev.sluice.launcher.client.Volumes;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.result.ResultJson;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpMethod;
import io.vertx.ext.web.Route;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The routes of k8s-cli's server, and one for results. {@code openapi.yaml} describes them all. */
public final class TaskApi {
    private static final Logger LOG = LoggerFactory.getLogger(TaskApi.class);
    private static final int MAX_BODY_BYTES = 1 << 20;

    private static final FairExecutor.Limits CALLS = new FairExecutor.Limits("calls", 16, 4, 64);
    private static final String CALLER = "caller";

    private final Router router;
    private final FairExecutor calls;
    private final BodyBudget bodies = new BodyBudget(Runtime.getRuntime().maxMemory());
    private final Callers callers;
    private final @Nullable String localQueue;

    /** With no {@code localQueue}, a task's label chooses, or else it is {@code default}. */
    public TaskApi(Vertx vertx, Callers callers, @Nullable String localQueue) {
        this.callers = callers;
        this.localQueue = localQueue;
        router = Router.router(vertx);
        router.route().failureHandler(TaskApi::fail);
        List.of(400, 404).forEach(code -> router.errorHandler(code, TaskApi::fail));
        router.errorHandler(405, context -> {
            context.response().putHeader("Allow", methodsOf(context.normalizedPath()));
            fail(context);
        });
        calls = new FairExecutor(vertx, CALLS);
        router.get("/")
                .handler(context -> Http.json(
                        context, Json.bytes(Json.object().put("status", "ok").put("service", "k8s-cli-api"))));
        byte[] document = Json.bytes(openApi());
        router.get("/openapi.json").handler(context -> Http.json(context, document));
        addTasks();
        addVolumes();
    }

    public Router router() {
        return router;
    }

    /** Vert.x leaves this out of a 405 once the reply has a body of ours. */
    private String methodsOf(String path) {
        return router.getRoutes().stream()
                .filter(route ->
                        route.getPath() != null && path.matches(route.getPath().replaceAll(":\\w+", "[^/]+") + "/?"))
                .flatMap(route -> route.methods().stream().map(HttpMethod::name))
                .distinct()
                .sorted()
                .collect(joining(", "));
    }

    static JsonNode openApi() {
        try (InputStream in = requireNonNull(TaskApi.class.getResourceAsStream("openapi.yaml"))) {
            return Yaml.parse(new String(in.readAllBytes(), UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** No byte of a body is read before its sender is known. */
    private Route authenticated(Route route) {
        return route.handler(context -> {
            Requests.pause(context);
            context.vertx()
                    .executeBlocking(() -> callers.of(context.request()), false)
                    .onSuccess(caller -> {
                        Requests.setUser(context, caller.user());
                        context.put(CALLER, caller).next();
                    })
                    .onFailure(context::fail);
        });
    }

    private void serve(Route route, BiFunction<Caller, RoutingContext, JsonNode> answer) {
        bodies.read(authenticated(route), MAX_BODY_BYTES)
                .handler(context -> calls.answer(
                        context,
                        Requests.userOf(context),
                        () -> Json.bytes(answer.apply(context.get(CALLER), context))));
    }

    private void addTasks() {
        serve(router.post("/tasks/submit"), (caller, context) -> {
            TaskFile file = TaskFile.of(body(context));
            String id = new Submission(caller, file, localQueue).create().id();
            return done("task_id", id, "submitted", "Task submitted successfully with ID: " + id)
                    .set("warnings", Json.tree(file.remarks().lines()));
        });
        serve(
                router.get("/tasks"),
                (caller, context) -> Json.object()
                        .set(
                                "tasks",
                                Json.tree(new Jobs(caller)
                                        .list(allUsers(context)).stream()
                                                .filter(Views::exists)
                                                .map(Views::task)
                                                .toList())));
        serve(router.post("/tasks/stop"), (caller, context) -> {
            int count = new Jobs(caller).stopAll(allUsers(context), job -> true).size();
            return Json.object()
                    .put("count", count)
                    .put("status", "stopped")
                    .put("message", "Stopped " + count + " tasks" + (allUsers(context) ? " for all users" : ""));
        });
        serve(router.get("/tasks/:task_id"), (caller, context) -> Views.task(task(caller, context)));
        serve(router.post("/tasks/:task_id/stop"), (caller, context) -> {
            TaskGroup job = task(caller, context);
            if (job.status().state().isFinal()) {
                new Jobs(caller).delete(job);
            } else {
                new Jobs(caller).stop(job);
            }
            return done("task_id", job.id(), "stopped", "Task " + job.id() + " stopped successfully");
        });
        serve(router.get("/tasks/:task_id/result"), TaskApi::result);
        var logs = new LogReplies();
        bodies.read(authenticated(router.get("/tasks/:task_id/logs")), MAX_BODY_BYTES)
                .blockingHandler(
                        context -> {
                            Caller caller = context.get(CALLER);
                            logs.start(caller, task(caller, context), context.response());
                        },
                        false);
    }

    private void addVolumes() {
        serve(router.post("/volumes/create"), (caller, context) -> {
            JsonNode body = body(context);
            JsonNode modes = body.path("access_modes");
            if (!modes.isArray() && !modes.isMissingNode() && !modes.isNull()) {
                throw new InvalidInputException("access_modes must be a list");
            }
            String id = new Volumes(caller)
                    .create(
                            Json.text(body, "name"),
                            Json.text(body, "size"),
                            Json.text(body, "storage_class"),
                            Json.texts(modes))
                    .id();
            return done("volume_id", id, "created", "Volume created successfully with ID: " + id);
        });
        serve(
                router.get("/volumes"),
                (caller, context) -> Json.object()
                        .set(
                                "volumes",
                                Json.tree(new Volumes(caller)
                                        .list(allUsers(context)).stream()
                                                .map(volume -> Views.volume(volume, caller.namespace()))
                                                .toList())));
        serve(
                router.get("/volumes/:volume_id"),
                (caller, context) -> Views.volume(volume(caller, context), caller.namespace()));
        serve(router.delete("/volumes/:volume_id"), (caller, context) -> {
            Volumes.Volume volume = volume(caller, context);
            new Volumes(caller).delete(volume);
            return done("volume_id", volume.id(), "deleted", "Volume " + volume.id() + " deleted successfully");
        });
    }

    /** A stopped task is still found here, so that whoever waits for it learns why there is no result. */
    private static JsonNode result(Caller caller, RoutingContext context) {
        TaskGroup job = task(caller, context, any -> true);
        ObjectNode reply = Json.object().put("task_id", job.id());
        if (!job.status().state().isFinal()) {
            context.response().setStatusCode(202).putHeader("Retry-After", "2");
            return reply.put("status", Views.word(job.status().state()));
        }
        Outcome outcome = Outcome.of(job);
        if (outcome.kind() != Outcome.Kind.Reported) {
            context.response().setStatusCode(409);
            return reply.put("error", outcome.kind().name()).put("detail", outcome.text());
        }
        return reply.set("result", ResultJson.parse(outcome.text()));
    }

    private static TaskGroup task(Caller caller, RoutingContext context) {
        return task(caller, context, Views::exists);
    }

    private static TaskGroup task(Caller caller, RoutingContext context, Predicate<TaskGroup> visible) {
        String id = requireNonNull(context.pathParam("task_id"));
        return new Jobs(caller)
                .byId(id)
                .filter(visible)
                .orElseThrow(() -> new StatusException(404, "Task " + id + " not found"));
    }

    private static Volumes.Volume volume(Caller caller, RoutingContext context) {
        String id = requireNonNull(context.pathParam("volume_id"));
        return new Volumes(caller).byId(id).orElseThrow(() -> new StatusException(404, "Volume " + id + " not found"));
    }

    private static JsonNode body(RoutingContext context) {
        return Json.parse(
                requireNonNullElse(context.body().buffer(), Buffer.buffer()).getBytes());
    }

    private static boolean allUsers(RoutingContext context) {
        String text = context.request().getParam("all_users", "false");
        if (!text.matches("(?i)true|false|1|0|")) {
            throw new InvalidInputException("all_users must be true or false");
        }
        return text.matches("(?i)true|1");
    }

    private static ObjectNode done(String idField, String id, String status, String message) {
        return Json.object().put(idField, id).put("status", status).put("message", message);
    }

    private static void fail(RoutingContext context) {
        Throwable failure = context.failure();
        ObjectNode body = Json.object();
        int code = context.statusCode();
        if (failure instanceof InvalidInputException invalid) {
            code = 422;
            body.putArray("detail")
                    .addObject()
                    .put("type", "value_error")
                    .put("msg", invalid.reason())
                    .putArray("loc")
                    .add("body");
        } else if (failure instanceof StatusException || failure instanceof ApiException) {
            code = failure instanceof StatusException status
                    ? status.code()
                    : ((ApiException) failure).code() == 403 ? 403 : 500;
            body.put("detail", failure.getMessage());
        } else if (code >= 400 && code < 500) {
            body.put("detail", context.response().setStatusCode(code).getStatusMessage());
        } else {
            LOG.error(
                    "Cannot answer {} {}",
                    context.request().method(),
                    context.request().path(),
                    failure);
            code = 500;
            body.put("detail", "internal error; see the server's log");
        }
        if (!context.response().headWritten() && !context.response().closed()) {
            Requests.refuse(context, code);
            Http.json(context, Json.bytes(body));
        }
    }
}
