package dev.sluice.e2e;

import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Watcher;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The objects whose names or namespaces start with a prefix, as their watches show them, and every version of the queues' own. */
final class ClusterMirror implements AutoCloseable {
    private static final List<ResourceType> TYPES = Stream.of(
                    Stream.of(
                            Kind.WORKLOAD.type(),
                            Kind.CLUSTER_QUEUE.type(),
                            ResourceType.NODE,
                            new ResourceType("apps", "v1", "ReplicaSet", "replicasets")),
                    JobKinds.ALL.stream().map(JobKind::type))
            .flatMap(types -> types)
            .toList();

    /** {@code seen} is by this process's clock. */
    record Version(JsonNode object, boolean deleted, Instant seen) {}

    private final String prefix;
    private final List<Watcher> watchers = new ArrayList<>();
    private final Map<String, JsonNode> byUid = new ConcurrentHashMap<>();
    private final NavigableMap<Long, Version> history = new ConcurrentSkipListMap<>();
    private volatile Instant lastChange = Instant.now();
    private volatile Instant lastWorkloadChange = Instant.now();

    ClusterMirror(ApiClient api, String prefix) {
        this.prefix = prefix;
        for (ResourceType type : TYPES) {
            var listed = new CompletableFuture<Void>();
            var watcher = new Watcher(api, type.collection(""), Map.of(), new Watcher.Listener() {
                @Override
                public void listed(Iterable<JsonNode> objects, boolean firstPage) {
                    objects.forEach(object -> changed(object, false));
                }

                @Override
                public void listEnded(String version) {
                    listed.complete(null);
                }

                @Override
                public void changed(JsonNode object, boolean deleted) {
                    note(
                            ((ObjectNode) object)
                                    .put("apiVersion", type.apiVersion())
                                    .put("kind", type.kind()),
                            deleted);
                }
            });
            watchers.add(watcher);
            watcher.start();
            listed.join();
        }
    }

    private void note(JsonNode object, boolean deleted) {
        JsonNode metadata = object.path("metadata");
        if (!metadata.path("namespace")
                .asString(metadata.path("name").asString())
                .startsWith(prefix)) {
            return;
        }
        byUid.compute(metadata.path("uid").asString(), (uid, old) -> deleted ? null : object);
        String kind = object.path("kind").asString();
        lastChange = kind.equals("Node") ? lastChange : Instant.now();
        lastWorkloadChange = kind.equals("Workload") ? lastChange : lastWorkloadChange;
        if (kind.equals("Workload") || kind.equals("ClusterQueue")) {
            history.put(metadata.path("resourceVersion").asLong(), new Version(object, deleted, lastChange));
        }
    }

    /** By UID. */
    Map<String, JsonNode> objects() {
        return Map.copyOf(byUid);
    }

    /** In the order in which etcd stored them. */
    Collection<Version> history() {
        return history.values();
    }

    Duration sinceAnyChange() {
        return Duration.between(lastChange, Instant.now());
    }

    Duration sinceWorkloadChange() {
        return Duration.between(lastWorkloadChange, Instant.now());
    }

    @Override
    public void close() {
        watchers.forEach(Watcher::close);
    }
}
