package dev.sluice.visibility;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.http.BodyBudget;
import dev.sluice.kube.http.Http;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.remote.RemoteWorkloads;
import dev.sluice.kube.internal.serving.Requests;
import dev.sluice.kube.internal.work.FairExecutor;
import dev.sluice.scheduler.View;
import dev.sluice.scheduler.forecast.Outlook;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Reasons;
import dev.sluice.visibility.access.Access;
import dev.sluice.visibility.internal.overview.JobCatalog;
import dev.sluice.visibility.internal.overview.OverviewRoutes;
import io.vertx.core.Vertx;
import io.vertx.ext.web.MIMEHeader;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.time.InstantSource;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Serves each queue's waiting workloads in order, from the latest {@link View}. */
public final class VisibilityApi {
    static final String GROUP = "visibility." + Kind.GROUP;
    /** The preferred one first. */
    static final List<String> VERSIONS = List.of(Kind.V1BETA2, Kind.V1BETA1);

    static final String SUBRESOURCE = "pendingworkloads";
    static final String POSITION = "position";
    static final String POSITION_KIND = "PendingWorkloadPosition";
    static final String TRIAL = "trial";

    private static final FairExecutor.Limits PAGES = new FairExecutor.Limits("pages", 2, 2, 64);
    /** Each can take 100 MB while it is made. */
    private static final FairExecutor.Limits LONG_PAGES = new FairExecutor.Limits("long pages", 1, 1, 4);

    /** These wait for workers, and must not keep other queues' readers waiting. */
    private static final FairExecutor.Limits REMOTE_PAGES = new FairExecutor.Limits("pages from workers", 8, 2, 64);

    private final FairExecutor pages;
    private final FairExecutor longPages;
    private final FairExecutor remotePages;
    private final Access access;
    private final Supplier<Optional<View>> views;

    private final Outlook outlook;
    private final RemoteWorkloads remote;
    private final InstantSource clock;

    private VisibilityApi(
            Vertx vertx,
            Access access,
            Supplier<Optional<View>> views,
            Outlook outlook,
            RemoteWorkloads remote,
            InstantSource clock) {
        this.remote = remote;
        pages = new FairExecutor(vertx, PAGES);
        longPages = new FairExecutor(vertx, LONG_PAGES);
        remotePages = new FairExecutor(vertx, REMOTE_PAGES);
        this.access = access;
        this.views = views;
        this.outlook = outlook;
        this.clock = clock;
    }

    /** Serves the pages, with no estimates. */
    public static Router router(Vertx vertx, Access access, Supplier<Optional<View>> views) {
        return router(vertx, access, views, Outlook.NONE, InstantSource.system());
    }

    /** {@code views} is empty until the cluster has been read. */
    public static Router router(
            Vertx vertx, Access access, Supplier<Optional<View>> views, Outlook outlook, InstantSource clock) {
        return router(vertx, access, views, outlook, RemoteWorkloads.NONE, null, clock);
    }

    /** Without a catalog there are no overviews. */
    public static Router router(
            Vertx vertx,
            Access access,
            Supplier<Optional<View>> views,
            Outlook outlook,
            RemoteWorkloads remote,
            @Nullable JobCatalog catalog,
            InstantSource clock) {
        var api = new VisibilityApi(vertx, access, views, outlook, remote, clock);
        var logs = new WorkerLogs(vertx, access, remote);
        var trials = new Trials(vertx, access, outlook);
        var bodies = new BodyBudget(Runtime.getRuntime().maxMemory() / 2);
        Router router = Http.router(vertx);

        router.route().handler(access::authenticate).handler(VisibilityApi::requireJsonAccepted);
        Discovery.documents(outlook.declaredKinds()).forEach((path, document) -> {
            byte[] body = Json.bytes(document);
            router.get(path).handler(access::authorizePath).handler(context -> Http.json(context, body));
        });
        for (String version : VERSIONS) {
            String base = "/apis/" + GROUP + "/" + version;
            api.route(
                    router,
                    base + "/clusterqueues/:name/",
                    new ResourceType(GROUP, version, "ClusterQueue", "clusterqueues"));
            String local = base + "/namespaces/:namespace/localqueues/:name/";
            var localQueues = new ResourceType(GROUP, version, "LocalQueue", "localqueues");
            api.route(router, local, localQueues);
            bodies.read(
                            router.post(local + TRIAL)
                                    .handler(context ->
                                            access.authorizeResource(context, localQueues, keyOf(context), TRIAL)),
                            Trials.MAX_JOB_BYTES)
                    .handler(context -> {
                        api.view();
                        trials.answer(context, localQueues.apiVersion(), keyOf(context));
                    });
            var workloads = new ResourceType(GROUP, version, "Workload", "workloads");
            router.get(base + "/namespaces/:namespace/workloads/:name/" + POSITION)
                    .handler(context -> access.authorizeResource(context, workloads, keyOf(context), POSITION))
                    .handler(context -> api.position(context, workloads));
            logs.route(router, workloads);
        }
        if (catalog != null) {
            var overviews =
                    new OverviewRoutes(vertx, access, catalog, api::itemOf, outlook::forecast, api::view, clock);
            VERSIONS.forEach(version -> overviews.route(router, GROUP, version));
        }
        return router;
    }

    private void route(Router router, String parent, ResourceType type) {
        router.get(parent + SUBRESOURCE)
                .handler(context -> access.authorizeResource(context, type, keyOf(context), SUBRESOURCE))
                .handler(context -> page(context, type));
    }

    static Key keyOf(RoutingContext context) {
        return new Key(context.pathParams().getOrDefault("namespace", ""), context.pathParam("name"));
    }

    private void page(RoutingContext context, ResourceType type) {
        PageRange range = PageRange.parse(
                context.queryParams().get("offset"), context.queryParams().get("limit"));
        Key key = keyOf(context);
        boolean table = wantsTable(context);
        FairExecutor usual = range.offset() == 0 && remote.hasWaiting(key) ? remotePages : pages;
        (Math.min(range.limit(), totalOf(view(), key)) <= PageRange.DEFAULT_LIMIT ? usual : longPages)
                .answer(
                        context,
                        Requests.userOf(context),
                        () -> render(type, key, range.offset(), range.limit(), table));
    }

    private byte[] render(ResourceType type, Key key, int offset, int limit, boolean table) {
        View view = view();
        List<Lineup.Position> page = (key.namespace().isEmpty()
                        ? view.clusterQueuePage(key.name(), offset, limit)
                        : view.localQueuePage(key, offset, limit))
                .orElseThrow(() -> new StatusException(
                        404, type.kind().toLowerCase(Locale.ROOT) + "." + GROUP + " \"" + key.name() + "\" not found"));
        int total = totalOf(view, key);
        Reasons reasons = lineupOf(view, key).map(Lineup::reasons).orElse(Reasons.NONE);
        List<Summaries.Item> items = Summaries.items(page, reasons, outlook.forecast(), clock.instant());
        Summaries.Dispatched dispatched =
                offset == 0 ? WorkerPositions.page(remote, key, limit) : Summaries.Dispatched.NONE;
        return table
                ? Tables.render(
                        Stream.concat(dispatched.items().stream(), items.stream())
                                .toList(),
                        (int) Math.max(0, (long) total - offset - page.size()))
                : Summaries.render(type.apiVersion(), total, page, items, dispatched);
    }

    private static Optional<Lineup> lineupOf(View view, Key queue) {
        return queue.namespace().isEmpty()
                ? Optional.ofNullable(view.clusterQueues().get(queue.name()))
                : view.lineupOf(queue);
    }

    private static int totalOf(View view, Key queue) {
        return lineupOf(view, queue)
                .map(line -> queue.namespace().isEmpty() ? line.size() : line.size(queue))
                .orElse(0);
    }

    private View view() {
        return views.get().orElseThrow(() -> new StatusException(503, "Sluice is still reading the cluster"));
    }

    private void position(RoutingContext context, ResourceType type) {
        View view = view();
        boolean table = wantsTable(context);
        RemoteWorkloads.Waiting dispatched = remote.waiting(keyOf(context)).orElse(null);
        if (dispatched != null) {
            remotePages.answer(context, Requests.userOf(context), () -> {
                Summaries.Item item = WorkerPositions.of(dispatched);
                return position(
                        type,
                        table,
                        new Located(
                                item,
                                view.localQueues().get(dispatched.workload().localQueue()),
                                item.workers().isEmpty()
                                        ? null
                                        : item.workers().get(0).totalInClusterQueue()));
            });
            return;
        }
        Located found = locate(keyOf(context))
                .orElseThrow(() -> new StatusException(
                        404, "workload \"" + keyOf(context).name() + "\" is not waiting in any queue"));
        Http.json(context, position(type, table, found));
    }

    private record Located(
            Summaries.Item item,
            @Nullable String clusterQueue,
            @Nullable Integer total) {
        ObjectNode json() {
            return ((ObjectNode) Json.tree(item))
                    .put("clusterQueueName", clusterQueue)
                    .put("totalInClusterQueue", total);
        }
    }

    private Optional<Located> locate(Key workload) {
        View view = view();
        return outlook.ticketOf(workload)
                .flatMap(ticket -> view.lineupOf(ticket.localQueue())
                        .flatMap(lineup -> lineup.positionOf(ticket)
                                .map(position -> new Located(
                                        Summaries.items(
                                                        List.of(position),
                                                        lineup.reasons(),
                                                        outlook.forecast(),
                                                        clock.instant())
                                                .get(0),
                                        view.localQueues().get(ticket.localQueue()),
                                        lineup.size()))));
    }

    private Optional<JsonNode> itemOf(Key workload) {
        return locate(workload).map(found -> found.json().without("metadata"));
    }

    private static byte[] position(ResourceType type, boolean table, Located found) {
        return table
                ? Tables.render(List.of(found.item), 0)
                : Json.bytes(Json.object(type.apiVersion(), POSITION_KIND).setAll(found.json()));
    }

    /** Clients may ask first for protobuf, and offer JSON too. */
    private static Stream<MIMEHeader> servedOffers(RoutingContext context) {
        return context.parsedHeaders().accept().stream()
                .filter(offer -> offer.weight() > 0 && (offer.parameter("as") == null || isTable(offer)))
                .filter(offer -> List.of("application/json", "application/*", "*/*")
                        .contains(offer.component() + "/" + offer.subComponent()));
    }

    private static boolean isTable(MIMEHeader offer) {
        return "Table".equals(offer.parameter("as")) && "v1".equals(offer.parameter("v"));
    }

    private static boolean wantsTable(RoutingContext context) {
        return servedOffers(context).findFirst().filter(VisibilityApi::isTable).isPresent();
    }

    private static void requireJsonAccepted(RoutingContext context) {
        if (!context.parsedHeaders().accept().isEmpty()
                && servedOffers(context).findAny().isEmpty()) {
            throw new StatusException(406, "only application/json is served");
        }
        context.next();
    }
}
