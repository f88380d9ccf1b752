package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.api.TopologyManifests.K_LEVELS;
import static dev.sluice.api.TopologyManifests.nodes;
import static dev.sluice.api.TopologyManifests.topology;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.conversion.Conversion;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.scheduler.rules.Invariants;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Drives either queue through the Kubernetes API alone, on a fresh bare control plane. */
final class Load implements AutoCloseable {
    static final Duration PATIENCE = Duration.ofMinutes(15);
    static final ResourceType WORKLOAD = Kind.WORKLOAD.type();
    private static final int IN_FLIGHT = 8;
    /** A whole control plane's, with its four nodes. */
    private static final int LEASES = 8;

    private static final List<String> KUEUE_KINDS = List.of(
            "Job.batch",
            "Pod",
            "Workload." + Kind.GROUP,
            "LocalQueue." + Kind.GROUP,
            "ClusterQueue." + Kind.GROUP,
            "Cohort." + Kind.GROUP,
            "ResourceFlavor." + Kind.GROUP);

    final String queue;
    final RunningSandbox sandbox;
    private String metricsToken = "";

    /** {@code configuration} is the inside of a YAML flow mapping. */
    Load(String queue, String configuration) throws IOException {
        this(queue, configuration, false);
    }

    /** Pods start only on a whole control plane. */
    Load(String queue, String configuration, boolean whole, String... flags) throws IOException {
        this.queue = queue;
        ObjectNode settings = yaml(configuration);
        if (!isSluice()) {
            // Unthrottled, Kueue can starve its own lease renewal.
            settings.setAll(yaml("clientConnection: {qps: -1}, leaderElection: {leaderElect: false}"));
            // Sluice waits for no pods unless it is told to, and has as many writes in flight.
            settings.withObject("/featureGates").put("DisableWaitForPodsReady", true);
            KUEUE_KINDS.forEach(kind ->
                    settings.withObject("/controller/groupKindConcurrency").put(kind, 16));
        }
        sandbox = new RunningSandbox(
                "compare-" + queue,
                settings.toString(),
                Stream.concat(Stream.of("--bare=" + !whole, "--queue=" + queue), Arrays.stream(flags))
                        .toArray(String[]::new));
        addNamespace();
    }

    private Load(String queue, RunningSandbox sandbox) {
        this.queue = queue;
        this.sandbox = sandbox;
        addNamespace();
    }

    /** A second control plane with the same queue, to run at the same time. */
    static Load beside(Load other) throws IOException {
        return new Load(
                other.queue, new RunningSandbox("beside-" + other.queue, "", "--bare", "--queue=" + other.queue));
    }

    /** For one of the sandbox's workers, from 1. It needs no closing. */
    Load onWorker(int number) {
        return new Load(queue, sandbox.worker(number));
    }

    private void addNamespace() {
        sandbox.api.call(Request.post("/api/v1/namespaces", yaml("metadata: {name: ns}")));
        // A whole control plane may have made it already.
        sandbox.api
                .send(Request.post("/api/v1/namespaces/ns/serviceaccounts", yaml("metadata: {name: default}")))
                .join();
    }

    /** Starts the queue anew, sized for the chart's limit of 1 GiB. */
    Load withMemoryLimit(String... moreJavaOptions) throws IOException {
        sandbox.stop(queue);
        sandbox.startAgain(
                queue,
                isSluice()
                        ? "SLUICE_JAVA_OPTS='" + javaOptions(1) + " " + String.join(" ", moreJavaOptions) + "'"
                        : goLimit(1));
        // Only its webhook can let this in.
        Request probe = Request.post(
                Kind.CLUSTER_QUEUE.type().collection("") + "?dryRun=All", clusterQueue("probe", "f cpu=1", ""));
        Team.eventually(() -> assertThat(sandbox.api.send(probe).join().ok()).isTrue());
        return this;
    }

    /** The JVM sizes itself as in a container with this limit. {@code -Dsluice.javaOptions} adds a profiler or a flag to try. */
    static String javaOptions(int gibibytes) {
        return "-XX:MaxRAM=" + gibibytes + "g -XX:MaxRAMPercentage=70 " + System.getProperty("sluice.javaOptions", "");
    }

    static String goLimit(int gibibytes) {
        return "GOMEMLIMIT=" + gibibytes + "GiB";
    }

    boolean isSluice() {
        return queue.equals("sluice");
    }

    /** Fails unless the API server agrees. */
    CompletableFuture<JsonNode> send(Request request) {
        return sandbox.api.send(request).thenApply(reply -> {
            assertThat(reply.ok()).as("%s: %s", request, reply.problem()).isTrue();
            return reply.body();
        });
    }

    CompletableFuture<JsonNode> post(ResourceType type, ObjectNode object) {
        return send(Request.post(type.collection(Key.of(object).namespace()), object));
    }

    /** Runs the steps from 0, a few at a time. */
    void repeat(int count, IntFunction<CompletableFuture<JsonNode>> step) {
        var places = new Semaphore(IN_FLIGHT);
        var problems = new ConcurrentLinkedQueue<Throwable>();
        for (int i = 0; i < count && problems.isEmpty(); i++) {
            places.acquireUninterruptibly();
            Futures.logFailure(step.apply(i).whenComplete((done, failure) -> {
                if (failure != null) {
                    problems.add(failure);
                }
                places.release();
            }));
        }
        places.acquireUninterruptibly(IN_FLIGHT);
        assertThat(problems).isEmpty();
    }

    void create(ResourceType type, int count, IntFunction<ObjectNode> objects) {
        repeat(count, i -> post(type, objects.apply(i)));
    }

    /** Workloads of one pod and one CPU, named after their batch and numbered from {@code first}. */
    void addWorkloads(String queue, String batch, int first, int count) {
        create(
                WORKLOAD,
                count,
                i -> label(
                        workload("ns/" + batch + (first + i), queue, 0, podSet("main", 1, "cpu: 1")), "batch", batch));
    }

    void addFlavor() {
        post(Kind.RESOURCE_FLAVOR.type(), flavor("f", "")).join();
    }

    void addFlavorWithTopology() {
        post(Kind.TOPOLOGY.type(), topology("t", K_LEVELS)).join();
        post(
                        Kind.RESOURCE_FLAVOR.type(),
                        flavor(
                                "f",
                                "topologyName: t, nodeLabels: {pool: p}, tolerations: [{key: node.kubernetes.io/not-ready, operator: Exists, effect: NoSchedule}]"))
                .join();
    }

    /** Nodes of 8 CPUs, in racks of 16 and blocks of 1,024. */
    void addNodes(int from, int to) {
        create(
                ResourceType.NODE,
                to - from,
                i -> nodes("p", K_LEVELS, "b%d/r%d/h%d=8".formatted((from + i) / 1024, (from + i) / 16, from + i))
                        .get(0));
    }

    /** ClusterQueues, each with a LocalQueue of its name, once the queue has seen them. */
    void addQueues(List<String> names, String quotas, String spec) {
        create(Kind.CLUSTER_QUEUE.type(), names.size(), i -> clusterQueue(names.get(i), quotas, spec));
        create(Kind.LOCAL_QUEUE.type(), names.size(), i -> localQueue("ns/" + names.get(i), names.get(i)));
        names.forEach(name -> awaitQueue(name, status -> status.has("conditions")));
    }

    void changeQueue(String name, String spec) {
        send(Request.mergePatch(Kind.CLUSTER_QUEUE.type().path(Key.of(name)), yaml("spec: {" + spec + "}")))
                .join();
    }

    void awaitQueue(String name, Predicate<JsonNode> status) {
        Awaitility.await()
                .atMost(PATIENCE)
                .pollDelay(Duration.ZERO)
                .until(() -> status.test(sandbox.api
                        .call(Request.get(Kind.CLUSTER_QUEUE.type().path(Key.of(name))))
                        .path("status")));
    }

    void awaitPending(String name, int count) {
        awaitQueue(name, status -> status.path("pendingWorkloads").asInt(0) == count);
        awaitRest();
    }

    static boolean isAdmitted(JsonNode workload) {
        return workload.path("status").has("admission");
    }

    static boolean isResumed(JsonNode job) {
        return !job.at("/spec/suspend").asBoolean(false);
    }

    /** The median time for a page of 100 through the aggregator, from its first offsets to its last. */
    double pageMillis(String queue, int pending) {
        return Scores.settledMillis(i -> assertThat(sandbox.api
                        .call(Request.get(pagePath(queue, (pending - 100) * (i % 10) / 9)))
                        .path("items"))
                .hasSize(100));
    }

    static String pagePath(String queue, int offset) {
        return Team.VISIBILITY + "v1beta2/clusterqueues/" + queue + "/pendingworkloads?limit=100&offset=" + offset;
    }

    Footprint footprint(String process) {
        return new Footprint(sandbox.process(process));
    }

    /** Sluice's own. */
    String metrics(Configuration.Endpoints endpoints) {
        if (metricsToken.isEmpty()) {
            kubectl("create clusterrolebinding metrics --clusterrole=kueue-metrics-reader --serviceaccount=ns:default");
            metricsToken = kubectl("create token default --namespace=ns --duration=24h")
                    .strip();
        }
        Reply reply =
                sandbox.callSluice(endpoints.metrics(), "/metrics", Map.of("Authorization", "Bearer " + metricsToken));
        assertThat(reply.code()).isEqualTo(200);
        return reply.body().asString();
    }

    String kubectl(String words) {
        return sandbox.kubectl("", List.of(words.split(" ", -1))).ok();
    }

    /** One of the API server's counters, over all its labels. */
    double count(String metric) {
        return kubectl("get --raw /metrics")
                .lines()
                .filter(line -> line.startsWith(metric))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
                .sum();
    }

    /** So that one scenario does not pay for the one before. */
    void awaitRest() {
        footprint(queue).awaitRest();
    }

    /** etcd's count of writes. */
    long revision() {
        return Long.parseLong(Json.textAt(
                sandbox.api.call(Request.get(ResourceType.NAMESPACE.collection("") + "?limit=1")),
                "/metadata/resourceVersion"));
    }

    /**
     * Waits for the writes that were put off, and returns how many seconds from now the last took to be stored. The pause that ends
     * the wait is longer than any between Sluice's batches. A few writes at a glance may be mere leases.
     */
    double secondsToSettle() {
        long began = System.nanoTime();
        var revision = new AtomicLong(revision());
        var busyUntil = new AtomicLong(began);
        Awaitility.await().atMost(PATIENCE).pollInterval(Duration.ofMillis(250)).until(() -> {
            long now = revision();
            if (now - revision.getAndSet(now) > LEASES) {
                busyUntil.set(System.nanoTime());
            }
            return System.nanoTime() - busyUntil.get() > Duration.ofSeconds(11).toNanos();
        });
        return (busyUntil.get() - began) / 1e9;
    }

    /** Leaves an API server that calls nobody: no admission webhook, no conversion and no aggregated API. */
    void removeQueue() {
        sandbox.stop(queue);
        kubectl("delete mutatingwebhookconfigurations,validatingwebhookconfigurations --all");
        kubectl("delete apiservices v1beta1.visibility.kueue.x-k8s.io v1beta2.visibility.kueue.x-k8s.io");
        for (Kind kind : Kind.values()) {
            String path = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions/" + kind.crdName();
            var definition = (ObjectNode) sandbox.api.call(Request.get(path));
            Conversion.serveOneVersion(definition);
            sandbox.api.call(Request.put(path, definition));
        }
        Team.eventually(() -> sandbox.api.call(Request.get(WORKLOAD.collection("") + "?limit=1&resourceVersion=0")));
    }

    void checkInvariants() {
        var objects = new ArrayList<JsonNode>();
        Stream.concat(
                        Arrays.stream(Kind.values()).map(Kind::type),
                        Stream.of(ResourceType.NODE, ResourceType.JOB, ResourceType.POD))
                .forEach(type -> {
                    String next = "";
                    do {
                        JsonNode page =
                                sandbox.api.call(Request.get(type.collection("") + "?limit=2000&continue=" + next));
                        page.path("items").forEach(item -> {
                            Json.objectAt(item, "/metadata").remove("managedFields");
                            objects.add(((ObjectNode) item).put("kind", type.kind()));
                        });
                        next = Json.textAt(page, "/metadata/continue");
                    } while (!next.isEmpty());
                });
        var invariants = new Invariants(objects);
        invariants.checkLimits();
        invariants.checkPods();
        assertThat(sandbox.log()).doesNotContain("level=ERROR", "No longer leading");
    }

    @Override
    public void close() throws IOException {
        sandbox.close();
    }
}
