package dev.sluice.controller.internal.tekton;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Document;
import dev.sluice.jobs.tekton.Surroundings;
import dev.sluice.scheduler.request.LimitRangeItem;
import dev.sluice.scheduler.request.PodRequests;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/** Answers a run's questions from the cache. */
final class CachedTektonLookup implements Surroundings {
    private static final List<String> TEKTON_NAMESPACES = List.of("tekton-pipelines", "openshift-pipelines");

    private final Cluster cluster;
    private final List<LimitRangeItem> limitRanges;
    private final LimitRangeItem containerRange;
    private final Map<String, JsonNode> settings = new HashMap<>();

    CachedTektonLookup(Cluster cluster, String namespace) {
        this.cluster = cluster;
        limitRanges = cluster.limitRanges.all().stream()
                .filter(range -> range.key().namespace().equals(namespace))
                .sorted(Comparator.comparing(Resource::key))
                .flatMap(range -> range.limits().stream())
                .toList();
        containerRange = LimitRangeItem.merge(limitRanges, "Container");
    }

    @Override
    public Optional<JsonNode> find(ResourceType type, Key key) {
        return Stream.concat(
                        cluster.documents().stream()
                                .filter(store -> store.type().equals(type))
                                .flatMap(store -> Stream.ofNullable(store.get(key)))
                                .map(Document::json),
                        cluster.jobKinds().stream()
                                .filter(kind -> kind.type().equals(type))
                                .flatMap(kind ->
                                        Stream.ofNullable(cluster.jobs(kind).get(key)))
                                .map(CachedJob::json))
                .findFirst();
    }

    @Override
    public String setting(String configMap, String key) {
        return Json.text(
                settings.computeIfAbsent(
                        configMap,
                        name -> TEKTON_NAMESPACES.stream()
                                .flatMap(namespace -> find(ResourceType.CONFIG_MAP, new Key(namespace, name)).stream())
                                .findFirst()
                                .orElse(MissingNode.getInstance())
                                .path("data")),
                key);
    }

    @Override
    public Map<String, Quantity> requests(JsonNode podSpec) {
        Cluster.RuntimeClass runtime = cluster.runtimeClasses.get(Json.text(podSpec, "runtimeClassName"));
        return new PodRequests(podSpec, limitRanges, runtime == null ? Map.of() : runtime.overhead()).total();
    }

    @Override
    public Map<String, Quantity> defaultRequest() {
        return containerRange.defaultRequest();
    }

    @Override
    public Map<String, Quantity> minimumRequest() {
        return containerRange.min();
    }
}
