package dev.sluice.e2e;

import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Records every version of a namespace's pods and Workloads, and ends each task's pod as soon as it runs, with the
 * results that {@link RandomPipelines} expects. The versions of both kinds come from one etcd, so they give the true order.
 */
final class PipelineHistory implements AutoCloseable {
    private static final String RESULTS = Json.array()
            .add(yaml("key: arch, value: arm64, type: 1"))
            .add(yaml("key: arches, type: 1").put("value", "[\"arm64\",\"amd64\",\"arm64\"]"))
            .toString();

    private record Change(JsonNode object, boolean deleted) {}

    private final Team team;
    private final List<Watcher> watchers = new ArrayList<>();
    private final NavigableMap<Long, Change> changes = new ConcurrentSkipListMap<>();

    PipelineHistory(Team team) {
        this.team = team;
        for (ResourceType type : List.of(ResourceType.POD, Kind.WORKLOAD.type())) {
            var listed = new CompletableFuture<Void>();
            var watcher = new Watcher(team.sandbox.api, type.collection(team.name), Map.of(), new Watcher.Listener() {
                @Override
                public void listed(Iterable<JsonNode> objects, boolean firstPage) {}

                @Override
                public void listEnded(String version) {
                    listed.complete(null);
                }

                @Override
                public void changed(JsonNode object, boolean deleted) {
                    changes.put(Long.valueOf(Meta.of(object).resourceVersion()), new Change(object, deleted));
                    if (!deleted
                            && Team.isRunning(object)
                            && Meta.of(object).labels().containsKey("tekton.dev/taskRun")) {
                        end(object);
                    }
                }
            });
            watchers.add(watcher);
            watcher.start();
            listed.join();
        }
    }

    private void end(JsonNode pod) {
        Meta metadata = Meta.of(pod);
        boolean fails =
                metadata.labels().containsKey("fails-once") && !metadata.name().contains("retry");
        ObjectNode status = Json.object().put("phase", fails ? "Failed" : "Succeeded");
        pod.at("/spec/containers")
                .forEach(container -> status.withArray("/containerStatuses")
                        .add(yaml("name: %s, image: busybox, ready: false, restartCount: 0"
                                .formatted(Json.text(container, "name"))))
                        .get(status.path("containerStatuses").size() - 1)
                        .withObject("/state/terminated")
                        .put("startedAt", metadata.creationTimestamp().toString())
                        .put("finishedAt", metadata.creationTimestamp().toString())
                        .put("exitCode", fails ? 1 : 0)
                        .put("reason", fails ? "Error" : "Completed")
                        .put("message", fails ? "" : RESULTS));
        Futures.logFailure(team.sandbox.api.send(Request.mergePatch(
                ResourceType.POD.path(metadata.key()) + "/status", Json.object().set("status", status))));
    }

    /** Replays the history, and returns the runs that had more than one Workload. */
    Set<String> checkNoRunEverExceededItsReservation(Map<String, Long> quotas) {
        var current = new HashMap<String, JsonNode>();
        var grown = new TreeSet<String>();
        changes.forEach((version, change) -> {
            current.compute(Meta.of(change.object).uid(), (uid, old) -> change.deleted ? null : change.object);
            var reserved = new HashMap<String, Long>();
            var inQueue = new HashMap<String, Long>();
            var runOf = new HashMap<String, String>();
            var finished = new HashSet<String>();
            current.values().stream().filter(Kind.WORKLOAD.type()::describes).forEach(json -> {
                Workload workload = Json.decode(json, Workload.class);
                String run = workload.metadata().controller().orElseThrow().name();
                if (runOf.containsValue(run)) {
                    grown.add(run);
                }
                runOf.put(workload.key().name(), run);
                if (!workload.live()) {
                    finished.add(run);
                    return;
                }
                workload.reservation().stream()
                        .flatMap(admission -> admission.podSetAssignments().stream())
                        .forEach(each -> each.flavors().forEach((resource, flavor) -> {
                            String pool = flavor.substring(flavor.indexOf('-') + 1) + " " + resource;
                            long amount =
                                    Amounts.of(resource, each.resourceUsage().get(resource));
                            reserved.merge(run + " " + pool, amount, Long::sum);
                            inQueue.merge(pool, amount, Long::sum);
                        }));
            });
            var used = new HashMap<String, Long>();
            for (JsonNode pod : current.values()) {
                String run = runOf.get(Meta.of(pod).annotation(Keys.RUNS_UNDER));
                // Tekton deletes an assistant only after its run has ended.
                if (ResourceType.POD.describes(pod)
                        && !Team.isGated(pod)
                        && !Json.textAt(pod, "/status/phase").matches("Succeeded|Failed")
                        && !(finished.contains(run) && !Meta.of(pod).labels().containsKey("tekton.dev/taskRun"))) {
                    String prefix = run + " " + Json.text(pod.at("/spec/nodeSelector"), RandomPipelines.ARCH) + " ";
                    used.merge(prefix + "pods", 1L, Long::sum);
                    pod.at("/spec/containers")
                            .forEach(container -> Amounts.ofAll(Quantity.parseAll(container.at("/resources/requests")))
                                    .forEach((resource, amount) -> used.merge(prefix + resource, amount, Long::sum)));
                }
            }
            used.forEach((pool, amount) -> assertThat(amount)
                    .as("%s at version %d", pool, version)
                    .isLessThanOrEqualTo(reserved.getOrDefault(pool, 0L)));
            inQueue.forEach((pool, amount) -> assertThat(amount)
                    .as("%s at version %d", pool, version)
                    .isLessThanOrEqualTo(quotas.get(pool.split(" ", -1)[1])));
        });
        return grown;
    }

    @Override
    public void close() {
        watchers.forEach(Watcher::close);
    }
}
