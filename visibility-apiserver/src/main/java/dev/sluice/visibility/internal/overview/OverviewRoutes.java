package dev.sluice.visibility.internal.overview;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.internal.serving.Requests;
import dev.sluice.kube.internal.work.FairExecutor;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.visibility.access.Access;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Route;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Serves {@code overviews/NAME}, for the cluster and for one namespace. */
public final class OverviewRoutes {
    public static final String PLURAL = "overviews";
    public static final String KIND = "Overview";
    private static final FairExecutor.Limits LIMITS = new FairExecutor.Limits(PLURAL, 2, 2, 64);

    /** It tells what the objects of the kinds in {@code sources} do, so its reader must also be allowed to list those. */
    private record Overview(List<Kind> sources, Function<Parameters, ObjectNode> content) {}

    private final Access access;
    private final Runnable requireReady;
    private final FairExecutor executor;
    private final Map<String, Overview> ofNamespace = new HashMap<>();
    private final Map<String, Overview> ofCluster = new HashMap<>();

    /**
     * {@code positions} gives a waiting Workload's item, as a page of its queue has it. {@code requireReady} throws until the
     * cluster has been read.
     */
    public OverviewRoutes(
            Vertx vertx,
            Access access,
            JobCatalog catalog,
            Function<Key, Optional<JsonNode>> positions,
            Supplier<Forecast> forecasts,
            Runnable requireReady,
            InstantSource clock) {
        this.access = access;
        this.requireReady = requireReady;
        executor = new FairExecutor(vertx, LIMITS);
        var jobs = new JobOverviews(catalog, positions, forecasts);
        List<Kind> workloads = List.of(Kind.WORKLOAD);
        ofCluster.put("jobs", new Overview(workloads, jobs::jobs));
        ofCluster.put("job", new Overview(workloads, jobs::job));
        ofCluster.put("evictions", new Overview(workloads, jobs::evictions));
        ofCluster.put("workers", new Overview(workloads, jobs::workers));
        ofCluster.put("future", new Overview(workloads, new FutureOverview(catalog.cluster(), forecasts, clock)::of));
        ofNamespace.putAll(ofCluster);
        ofCluster.put(
                "topologies",
                new Overview(List.of(Kind.WORKLOAD, Kind.TOPOLOGY), new TopologyOverview(catalog, clock)::of));
        ofNamespace.put("quotas", new Overview(List.of(Kind.LOCAL_QUEUE), new QuotaOverview(catalog.cluster())::of));
        vertx.setPeriodic(JobCatalog.LONGEST_IDLE.toMillis(), timer -> catalog.dropIndexes());
    }

    public void route(Router router, String group, String version) {
        var type = new ResourceType(group, version, KIND, PLURAL);
        String base = "/apis/" + type.apiVersion();
        ofCluster.forEach(
                (name, overview) -> route(router.get(base + "/" + PLURAL + "/" + name), type, name, overview));
        ofNamespace.forEach((name, overview) ->
                route(router.get(base + "/namespaces/:namespace/" + PLURAL + "/" + name), type, name, overview));
    }

    private void route(Route route, ResourceType type, String name, Overview overview) {
        Function<RoutingContext, String> scope = context -> context.pathParams().getOrDefault("namespace", "");
        route.handler(context -> access.authorizeResource(context, type, new Key(scope.apply(context), name), ""));
        overview.sources.forEach(
                kind -> route.handler(context -> access.authorizeList(context, kind.type(), scope.apply(context))));
        route.handler(context -> {
            requireReady.run();
            var parameters = new Parameters(scope.apply(context), context.queryParams()::get);
            executor.answer(context, Requests.userOf(context), () -> {
                ObjectNode content = overview.content.apply(parameters);
                return Json.bytes(type.named(new Key(parameters.scope(), name)).set("content", content));
            });
        });
    }
}
