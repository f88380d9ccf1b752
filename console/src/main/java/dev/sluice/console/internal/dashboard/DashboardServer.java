package dev.sluice.console.internal.dashboard;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.Advice;
import dev.sluice.console.internal.steering.JobSteering;
import dev.sluice.console.internal.workers.WorkerListing;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.BodyBudget;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.work.FairExecutor;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import tools.jackson.databind.JsonNode;

/** Serves the dashboard's page and the data for it. It keeps nothing, and asks the cluster with each viewer's own rights. */
public final class DashboardServer implements AutoCloseable {
    private static final int MAX_BODY_BYTES = 4096;
    private static final FairExecutor.Limits READS = new FairExecutor.Limits("requests", 16, 6, 64);
    /** Each waits until its change has taken effect. */
    private static final FairExecutor.Limits ACTIONS = new FairExecutor.Limits("actions", 8, 2, 8);

    private final Viewers viewers;
    private final String usualNamespace;
    private final HttpServer server;

    private DashboardServer(Reader reader, Viewers viewers, Configuration.Address address, HttpServerOptions options) {
        this.viewers = viewers;
        usualNamespace = reader.namespace();
        Vertx vertx = reader.client().vertx();
        server = Http.listen(vertx, "the dashboard", address, options, router(vertx));
    }

    /** On loopback, with the reader's credentials. */
    public static DashboardServer forOwner(Reader reader, Configuration.Address loopback) {
        return new DashboardServer(reader, new Viewers.Owner(reader.client()), loopback, Http.plain());
    }

    /** For anyone with a bearer token of the cluster. The reader's credentials are never used. */
    public static DashboardServer shared(Reader reader, Configuration.Address address, HttpServerOptions tls) {
        return new DashboardServer(
                reader, new Viewers.TokenHolders(reader.client().forTokens()), address, tls);
    }

    public HttpServer server() {
        return server;
    }

    public String path() {
        return viewers.base();
    }

    private Router router(Vertx vertx) {
        Router router = Http.router(vertx);
        String base = viewers.base();
        router.route().handler(BrowserGuard::addHeaders).handler(context -> {
            viewers.admit(context.request());
            context.next();
        });
        new PageFiles().route(router, base);
        router.route().handler(BrowserGuard::refuseOtherSites);
        var reads = new FairExecutor(vertx, READS);
        Map.<String, Function<Question, JsonNode>>ofEntries(
                        Map.entry("session", question -> Session.of(question, viewers.signIn())),
                        Map.entry("queues", QueueTree::of),
                        Map.entry("rules", question -> new RuleDetails(question, Instant.now()).describe()),
                        Map.entry("line", QueueTree::line),
                        Map.entry("jobs", overview("jobs")),
                        Map.entry("job", JobParts::job),
                        Map.entry("evictions", overview("evictions")),
                        Map.entry("future", overview("future")),
                        Map.entry("topologies", overview("topologies").andThen(maps -> maps.path("topologies"))),
                        Map.entry(
                                "workers",
                                question -> new WorkerListing(question.reader(), false)
                                        .list(question.overviews().get("workers", Map.of()))
                                        .data()),
                        Map.entry("pods", JobParts::pods),
                        Map.entry("events", JobParts::events),
                        Map.entry("log", PodLog::tail))
                .forEach((name, source) -> router.get(base + name)
                        .handler(context -> answer(context, reads, () -> query(context), source)));
        var actions = new FairExecutor(vertx, ACTIONS);
        new BodyBudget(Runtime.getRuntime().maxMemory() / 8)
                .read(router.post(base + "actions"), MAX_BODY_BYTES)
                .handler(context -> answer(context, actions, () -> body(context), DashboardServer::act));
        return router;
    }

    private static Function<Question, JsonNode> overview(String name) {
        return question -> question.overviews().get(name, question.parameters());
    }

    private static JsonNode act(Question question) {
        var steering = new JobSteering(question.reader(), InstantSource.system());
        String job = question.text("job");
        Answer answer = switch (question.text("action")) {
            case "hold" -> steering.hold(job, false);
            case "evict" -> steering.hold(job, true);
            case "resume" -> steering.resume(job);
            case "priority" -> steering.setPriority(job, question.text("value"));
            case "move" -> steering.move(job, question.text("value"));
            case "cancel" -> steering.cancel(job);
            default -> throw new InvalidInputException("action: must be hold, evict, resume, priority, move or cancel");
        };
        return Json.object().put("message", answer.text().strip());
    }

    private static Map<String, String> query(RoutingContext context) {
        var parameters = new HashMap<String, String>();
        context.queryParams().forEach(parameters::putIfAbsent);
        return parameters;
    }

    private static Map<String, String> body(RoutingContext context) {
        return Json.textMap(Json.parse(
                requireNonNullElse(context.body().buffer(), Buffer.buffer()).getBytes()));
    }

    private void answer(
            RoutingContext context,
            FairExecutor executor,
            Supplier<Map<String, String>> parameters,
            Function<Question, JsonNode> source) {
        var question = new Question(viewers.clientFor(context.request()), usualNamespace, parameters.get());
        String viewer =
                Names.digest("SHA-256", requireNonNullElse(context.request().getHeader("Authorization"), ""));
        executor.answer(context, viewer, () -> {
            try {
                return Json.bytes(source.apply(question));
            } catch (ApiException e) {
                if (e.code() == 401 && viewers.signIn()) {
                    throw new StatusException(401, "the cluster does not accept this token. It may have expired");
                }
                throw new StatusException(
                        List.of(400, 403, 404, 409, 429).contains(e.code()) ? e.code() : 503, Advice.of(e));
            }
        });
    }

    @Override
    public void close() {
        server.close();
    }
}
