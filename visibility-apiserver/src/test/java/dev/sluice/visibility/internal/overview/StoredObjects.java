package dev.sluice.visibility.internal.overview;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.scheduler.forecast.Forecast;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A cluster's caches in plain maps, with a catalog that hears of each change. */
final class StoredObjects implements ClusterState {
    static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

    Instant now = START;
    int lookups;
    final List<Node> nodes = new ArrayList<>();
    final List<UnqueuedJob> unqueued = new ArrayList<>();
    final JobCatalog catalog = new JobCatalog(this, () -> now);
    final JobOverviews overviews = new JobOverviews(catalog, key -> Optional.empty(), () -> Forecast.NONE);
    private final Map<Class<?>, Map<Key, Resource>> objects = new HashMap<>();

    static Parameters asking(String scope, String query) {
        var values = new HashMap<String, String>();
        for (String pair : query.split("&", -1)) {
            values.put(pair.replaceFirst("=.*", ""), pair.replaceFirst("[^=]*=?", ""));
        }
        return new Parameters(scope, values::get);
    }

    /** A Job's Workload in the LocalQueue {@code q}. Each condition is {@code Type=Status/Reason@second}, with any message after a colon. */
    static ObjectNode workloadOf(String name, int priority, int submitted, String... conditions) {
        ObjectNode workload = Manifests.workload(name, "q", priority, Manifests.podSet("main", 2, "cpu: 1"));
        Manifests.with(
                workload,
                "/metadata",
                "uid: 'uid-%s', creationTimestamp: '%s', ownerReferences: [{apiVersion: batch/v1, kind: Job, name: '%s', uid: j}]"
                        .formatted(
                                name,
                                START.plusSeconds(submitted),
                                Manifests.key(name).name()));
        for (String condition : conditions) {
            String[] parts = condition.split("[=/@]|: ", 5);
            workload.withArray("/status/conditions")
                    .addObject()
                    .put("type", parts[0])
                    .put("status", parts[1])
                    .put("reason", parts[2])
                    .put(
                            "lastTransitionTime",
                            START.plusSeconds(Integer.parseInt(parts[3])).toString())
                    .put("message", parts.length > 4 ? parts[4] : "");
            if (condition.startsWith("QuotaReserved=True")) {
                Manifests.with(
                        workload,
                        "/status/admission",
                        "clusterQueue: shared, podSetAssignments: [{name: main, flavors: {cpu: f}, resourceUsage: {cpu: 2}}]");
            }
        }
        return workload;
    }

    <T extends Resource> StoredObjects add(Class<T> record, JsonNode... all) {
        for (JsonNode json : all) {
            put(record, Key.of(json), Json.decode(json, record));
        }
        return this;
    }

    void delete(Class<? extends Resource> record, String name) {
        put(record, Manifests.key(name), null);
    }

    private void put(Class<?> record, Key key, Resource after) {
        Map<Key, Resource> store = objects.computeIfAbsent(record, absent -> new HashMap<>());
        Resource before = after == null ? store.remove(key) : store.put(key, after);
        if (record == Workload.class) {
            catalog.workloadChanged(key, (Workload) before, (Workload) after);
        } else if (record == LocalQueue.class) {
            catalog.localQueueChanged(key, (LocalQueue) before, (LocalQueue) after);
        } else if (record == ClusterQueue.class) {
            catalog.clusterQueueChanged(key, (ClusterQueue) before, (ClusterQueue) after);
        }
    }

    List<String> names(String scope, String query) {
        return overviews
                .jobs(asking(scope, query))
                .path("items")
                .valueStream()
                .map(row -> Json.text(row, "name"))
                .toList();
    }

    @Override
    public <T extends Resource> T get(ResourceType type, Class<T> record, Key key) {
        lookups++;
        return record.cast(objects.getOrDefault(record, Map.of()).get(key));
    }

    @Override
    public <T extends Resource> Stream<T> all(ResourceType type, Class<T> record) {
        return objects.getOrDefault(record, Map.of()).values().stream().map(object -> {
            lookups++;
            return record.cast(object);
        });
    }

    @Override
    public Map<String, String> labelsOf(String namespace) {
        return Map.of("team", namespace);
    }

    @Override
    public List<Node> nodes() {
        return nodes;
    }

    @Override
    public Stream<UnqueuedJob> unqueuedJobs() {
        return unqueued.stream();
    }
}
