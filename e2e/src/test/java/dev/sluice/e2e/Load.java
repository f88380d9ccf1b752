package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import dev.sluice.scheduler.rules.Invariants;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Drives either queue through the Kubernetes API alone, on a fresh bare control plane. */
final class Load implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofMinutes(15);
    private static final int IN_FLIGHT = 8;

    final String queue;
    final RunningSandbox sandbox;

    Load(String queue) throws IOException {
        this.queue = queue;
        // Unthrottled, Kueue can starve its own lease renewal.
        String lifted =
                queue.equals("kueue") ? "{clientConnection: {qps: -1}, leaderElection: {leaderElect: false}}" : "";
        sandbox = new RunningSandbox("compare-" + queue, lifted, "--bare", "--queue=" + queue);
        sandbox.api.call(Request.post("/api/v1/namespaces", yaml("metadata: {name: ns}")));
        sandbox.api.call(Request.post("/api/v1/namespaces/ns/serviceaccounts", yaml("metadata: {name: default}")));
    }

    void create(ResourceType type, ObjectNode... objects) {
        create(type, objects.length, i -> objects[i]);
    }

    void create(ResourceType type, int count, IntFunction<ObjectNode> objects) {
        var places = new Semaphore(IN_FLIGHT);
        var problems = new ConcurrentLinkedQueue<String>();
        for (int i = 0; i < count && problems.isEmpty(); i++) {
            ObjectNode object = objects.apply(i);
            places.acquireUninterruptibly();
            Futures.logFailure(sandbox.api
                    .send(Request.post(type.collection(Key.of(object).namespace()), object))
                    .thenAccept(reply -> {
                        if (!reply.ok()) {
                            problems.add(reply.problem());
                        }
                        places.release();
                    }));
        }
        places.acquireUninterruptibly(IN_FLIGHT);
        assertThat(problems).isEmpty();
    }

    /** A ClusterQueue and its LocalQueue, once they are active. */
    void addQueues(List<String> names, String quotas, String spec) {
        create(Kind.CLUSTER_QUEUE.type(), names.size(), i -> clusterQueue(names.get(i), quotas, spec));
        create(Kind.LOCAL_QUEUE.type(), names.size(), i -> localQueue("ns/" + names.get(i), names.get(i)));
        names.forEach(name -> awaitQueue(
                name,
                status -> status.path("conditions")
                        .valueStream()
                        .anyMatch(condition -> Json.text(condition, "status").equals("True"))));
    }

    void awaitQueue(String name, Predicate<JsonNode> status) {
        Awaitility.await()
                .atMost(PATIENCE)
                .pollDelay(Duration.ZERO)
                .until(() -> status.test(sandbox.api
                        .call(Request.get(Kind.CLUSTER_QUEUE.type().path(Key.of(name))))
                        .path("status")));
    }

    /** Follows the objects with the label {@code batch}, and notes when each first passes a test. */
    final class Tally implements Watcher.Listener, AutoCloseable {
        private final Set<Key> seen = new HashSet<>();
        private final Semaphore passed = new Semaphore(0);
        private final CompletableFuture<String> watching = new CompletableFuture<>();
        private final Predicate<JsonNode> test;
        private final Watcher watcher;

        Tally(ResourceType type, String batch, Predicate<JsonNode> test) {
            this.test = test;
            watcher = new Watcher(sandbox.api, type.collection("ns"), Map.of("labelSelector", "batch=" + batch), this);
            watcher.start();
            watching.orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS).join();
        }

        /** The seconds from the start of the action until so many more have passed. */
        double time(int count, Runnable action) throws InterruptedException {
            long began = System.nanoTime();
            action.run();
            assertThat(passed.tryAcquire(count, PATIENCE.toSeconds(), TimeUnit.SECONDS))
                    .as("%s got through %d", queue, count)
                    .isTrue();
            return (System.nanoTime() - began) / 1e9;
        }

        @Override
        public void listed(Iterable<JsonNode> objects, boolean firstPage) {
            objects.forEach(object -> changed(object, false));
        }

        @Override
        public void listEnded(String version) {
            watching.complete(version);
        }

        @Override
        public void changed(JsonNode object, boolean deleted) {
            if (test.test(object) && seen.add(Key.of(object))) {
                passed.release();
            }
        }

        @Override
        public void close() {
            watcher.close();
        }
    }

    Tally tally(ResourceType type, String batch, Predicate<JsonNode> test) {
        return new Tally(type, batch, test);
    }

    static boolean isAdmitted(JsonNode workload) {
        return workload.path("status").has("admission");
    }

    double cpuMillis(String process) {
        return sandbox.process(process).info().totalCpuDuration().orElseThrow().toMillis();
    }

    /** Waits until the queue uses under 5% of a core, so that one scenario does not pay for the one before. */
    void awaitRest() {
        var last = new AtomicReference<>(cpuMillis(queue));
        Awaitility.await().atMost(PATIENCE).pollInterval(Duration.ofSeconds(1)).until(() -> {
            double now = cpuMillis(queue);
            return now - last.getAndSet(now) < 50;
        });
    }

    void checkInvariants() {
        var objects = new ArrayList<JsonNode>();
        Stream.concat(
                        Arrays.stream(Kind.values()).map(Kind::type),
                        Stream.of(ResourceType.NODE, ResourceType.JOB, ResourceType.POD))
                .forEach(type -> sandbox.api
                        .call(Request.get(type.collection("")))
                        .path("items")
                        .forEach(item -> objects.add(((ObjectNode) item).put("kind", type.kind()))));
        new Invariants(objects).checkLimits();
        assertThat(sandbox.log()).doesNotContain("level=ERROR", "No longer leading");
    }

    @Override
    public void close() throws IOException {
        sandbox.close();
    }
}
