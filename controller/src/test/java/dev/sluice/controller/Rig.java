package dev.sluice.controller;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.Background;
import dev.sluice.controller.internal.workers.WorkerLink;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** The real control loop on one thread, with a false clock, and with every request and watch event in the test's hands. */
final class Rig {
    record Call(Request request, CompletableFuture<Reply> reply) {}

    private record Watch(Watcher.Listener listener, Predicate<JsonNode> selects) {}

    final List<Call> inFlight = new ArrayList<>();
    final List<Request> sent = new ArrayList<>();
    final List<Request> dryRuns = new ArrayList<>();
    final Map<String, Deque<StoredObjects.Change>> undelivered = new TreeMap<>();
    final StoredObjects stored;
    final Configuration configuration;
    /** May answer in place of the store. */
    Function<Request, Reply> interceptor = request -> null;

    /** How it reaches its workers, from the next restart on. */
    WorkerLink.Connector connector = WorkerLink.Connector.NONE;

    /** Hears of each change, as another cluster's watch would. */
    Consumer<StoredObjects.Change> observer = change -> {};

    MeterRegistry meters;
    Cluster cluster;

    private final Deque<Runnable> tasks = new ArrayDeque<>();
    /** Work that has left the control thread. It is done before each pass, unless {@link #workerRuns} is off. */
    final Deque<Runnable> background = new ArrayDeque<>();

    boolean workerRuns = true;

    /** The plurals of the kinds whose CRD is not installed. */
    final Set<String> unserved = new HashSet<>(Set.of("provisioningrequests"));

    private final Map<String, List<Watch>> watches = new LinkedHashMap<>();
    private Instant now = Instant.parse("2026-01-01T00:00:00Z");
    private ControlLoop loop;

    Rig(Configuration configuration) {
        this.configuration = configuration;
        stored = new StoredObjects(() -> now, change -> {
            undelivered
                    .computeIfAbsent(change.plural(), absent -> new ArrayDeque<>())
                    .add(change);
            observer.accept(change);
        });
        restart();
    }

    /** A flavor "f", and a ClusterQueue and a LocalQueue "q" in the namespace "ns". */
    static Rig withQueue(String configurationFields, String groups, String spec) {
        return new Rig(configuration(configurationFields))
                .apply(
                        namespace("ns"),
                        flavor("f", "nodeLabels: {pool: f}"),
                        clusterQueue("q", groups, spec),
                        localQueue("ns/q", "q"));
    }

    static ObjectNode namespace(String name) {
        return label(
                label(ResourceType.NAMESPACE.named(Key.of(name)), "kubernetes.io/metadata.name", name), "name", name);
    }

    /** Forgets everything, requests in flight included, and lists the store again. */
    void restart() {
        inFlight.clear();
        tasks.clear();
        background.clear();
        undelivered.clear();
        watches.clear();
        meters = new SimpleMeterRegistry();
        cluster = new Cluster(JobKinds.ALL);
        loop = new ControlLoop(
                configuration,
                cluster,
                request -> {
                    var call = new Call(request, new CompletableFuture<>());
                    inFlight.add(call);
                    (request.path().endsWith("dryRun=All") ? dryRuns : sent).add(request);
                    return call.reply;
                },
                tasks::add,
                new Background(background::add, tasks::add),
                connector,
                () -> now,
                new Meters(meters, meters));
        for (Store<?> store : cluster.stores()) {
            watches.computeIfAbsent(store.type().plural(), absent -> new ArrayList<>())
                    .add(new Watch(store.listener(tasks::add), selectorOf(store)));
        }
        watches.keySet().forEach(this::relist);
    }

    private Predicate<JsonNode> selectorOf(Store<?> store) {
        if (store.equals(cluster.jobs(JobKinds.POD))) {
            return pod -> Meta.of(pod).labels().containsKey(Keys.MANAGED);
        }
        return store.equals(cluster.boundPods) ? pod -> JobKinds.POD.ending(pod).isEmpty() : any -> true;
    }

    void relist(String plural) {
        undelivered.remove(plural);
        for (Watch watch : watches.get(plural)) {
            watch.listener.listed(
                    all(plural).stream()
                            .filter(watch.selects)
                            .<JsonNode>map(ObjectNode::deepCopy)
                            .toList(),
                    true);
            watch.listener.listEnded(unserved.contains(plural) ? "" : stored.version());
        }
    }

    List<ObjectNode> all(String plural) {
        return stored.byPath.values().stream()
                .filter(object -> StoredObjects.pluralOf(object).equals(plural))
                .toList();
    }

    /** Stores an object as it would be after the webhook. */
    ObjectNode store(ObjectNode object) {
        now = now.plusMillis(1);
        for (JobKind kind : JobKinds.ALL) {
            if (kind.type().kind().equals(Json.text(object, "kind"))
                    && Meta.of(object).controller().isEmpty()) {
                kind.prepare(object, MissingNode.getInstance(), Map.of());
                kind.hold(annotate(object, Keys.SUBMITTED_AT, now.toString()));
            }
        }
        return stored.put(
                Json.text(object, "kind").equals("Workload")
                        ? annotate(object, Keys.SUBMITTED_AT, now.toString())
                        : object);
    }

    /** Stores a job's pod as it would be after the webhook. */
    void seat(ObjectNode pod, JsonNode job) {
        JobKind kind = new Ownership(JobKinds.ALL)
                .kindOfOwner(Meta.of(ownedBy(pod, job)))
                .orElseThrow();
        Pods.seat(
                pod,
                new Ownership.Ancestor(kind, Meta.of(job)),
                kind.seatOf(Meta.of(job), Meta.of(pod)).orElseThrow());
        stored.put(pod);
    }

    /** The pods that have been released and have not ended. */
    List<String> releasedPods() {
        return all("pods").stream()
                .filter(pod -> !Pods.isGated(pod) && JobKinds.POD.ending(pod).isEmpty())
                .map(pod -> Key.of(pod).name())
                .toList();
    }

    Rig apply(ObjectNode... objects) {
        Arrays.stream(objects).forEach(this::store);
        return settle();
    }

    ObjectNode get(String plural, String name) {
        return all(plural).stream()
                .filter(object -> Key.of(object).name().equals(name))
                .findFirst()
                .map(ObjectNode::deepCopy)
                .orElse(null);
    }

    Rig edit(String plural, String name, String pointer, String fields) {
        now = now.plusMillis(1);
        stored.put(with(get(plural, name), pointer, fields));
        return settle();
    }

    /** The Workload of this name, or of the job of this name; null if there is none. */
    Workload workload(String name) {
        return all("workloads").stream()
                .map(object -> Json.decode(object, Workload.class))
                .filter(workload -> workload.metadata()
                        .controller()
                        .map(Meta.Owner::name)
                        .orElse(workload.key().name())
                        .equals(name))
                .findFirst()
                .orElse(null);
    }

    Rig editWorkload(String name, String pointer, String fields) {
        return edit("workloads", workload(name).key().name(), pointer, fields);
    }

    /** As {@code True/Reason}, or empty if absent. */
    String condition(String name, String type) {
        return workload(name)
                .condition(type)
                .map(condition -> condition.status() + "/" + condition.reason())
                .orElse("");
    }

    boolean runs(String job) {
        return !get("jobs", job).at("/spec/suspend").booleanValue();
    }

    List<Key> pending(String queue) {
        return loop.view().orElseThrow().clusterQueuePage(queue, 0, 100_000).orElseThrow().stream()
                .map(position -> position.ticket().key())
                .toList();
    }

    void pass() {
        while (hasWork()) {
            background.remove().run();
        }
        while (!tasks.isEmpty()) {
            tasks.remove().run();
        }
        loop.pass();
    }

    private boolean hasWork() {
        return workerRuns && !background.isEmpty();
    }

    void deliver(String plural) {
        StoredObjects.Change change = undelivered.get(plural).remove();
        undelivered.values().removeIf(Deque::isEmpty);
        watches.get(plural)
                .forEach(watch -> watch.listener.changed(
                        change.object().deepCopy(), change.deleted() || !watch.selects.test(change.object())));
    }

    void answer(Call call) {
        inFlight.remove(call);
        Reply intercepted = interceptor.apply(call.request);
        call.reply.complete(intercepted != null ? intercepted : stored.handle(call.request));
    }

    void deliverAll() {
        while (!undelivered.isEmpty()) {
            deliver(undelivered.keySet().iterator().next());
        }
        pass();
    }

    /** Delivers and answers everything, with the clock standing still. */
    Rig settle() {
        for (int round = 0; round == 0 || !inFlight.isEmpty() || !undelivered.isEmpty() || hasWork(); round++) {
            assertThat(round)
                    .as("rounds of writes with no new input, now %s", inFlight)
                    .isLessThan(500);
            List.copyOf(inFlight).forEach(this::answer);
            deliverAll();
        }
        return this;
    }

    boolean isQuiet() {
        return inFlight.isEmpty() && undelivered.isEmpty() && tasks.isEmpty() && !hasWork();
    }

    ControlLoop loop() {
        return loop;
    }

    Instant now() {
        return now;
    }

    void tick(Duration time) {
        now = now.plus(time);
    }

    Rig after(Duration time) {
        tick(time);
        return settle();
    }

    /** Lets batched status and events out. */
    Rig flushed() {
        return after(Duration.ofSeconds(1)).after(Duration.ofSeconds(1));
    }
}
