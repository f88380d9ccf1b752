package dev.sluice.controller.cache;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.PodSpecLimits;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadPriorityClass;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.internal.isolation.HeapBudget;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.controller.internal.quota.ChargeRules;
import dev.sluice.controller.internal.quota.FlavorEdits;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.KindWithSources;
import dev.sluice.scheduler.request.LimitRangeItem;
import dev.sluice.scheduler.request.Placement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** The cluster cache. A store for each kind that Sluice reads. */
public final class Cluster {
    public record Namespace(Meta metadata) implements Resource {}

    public record LimitRange(Meta metadata, List<LimitRangeItem> limits) implements Resource {}

    public record RuntimeClass(Meta metadata, Map<String, Quantity> overhead, Placement scheduling)
            implements Resource {
        public RuntimeClass(Meta metadata, Map<String, Quantity> overhead) {
            this(metadata, overhead, Placement.ANYWHERE);
        }
    }

    public record PriorityClass(Meta metadata, int value, boolean globalDefault) implements Resource {}

    public final SetAsideObjects setAside = new SetAsideObjects();
    public final HeapBudget heap = new HeapBudget();

    private final List<Store<?>> stores = new ArrayList<>();
    private final Map<JobKind, Store<CachedJob>> jobs = new LinkedHashMap<>();

    private final List<Store<Document>> documents = new ArrayList<>();
    private final Interner interner = new Interner();
    private final Pool podParts = new Pool();
    private final Ownership ownership;

    public final Store<ResourceFlavor> flavors = store(Kind.RESOURCE_FLAVOR.type(), ResourceFlavor.class);
    public final Store<ClusterQueue> clusterQueues = store(Kind.CLUSTER_QUEUE.type(), ClusterQueue.class);
    public final Store<LocalQueue> localQueues = store(Kind.LOCAL_QUEUE.type(), LocalQueue.class);
    public final Store<Workload> workloads = store(
            Kind.WORKLOAD.type(),
            Map.of(),
            Store.Need.REQUIRED,
            new ObjectReader.Reducer(StandIns::workload, true),
            this::workloadOf);
    public final Store<WorkloadPriorityClass> workloadPriorityClasses =
            store(Kind.WORKLOAD_PRIORITY_CLASS.type(), WorkloadPriorityClass.class);
    public final Store<Cohort> cohorts = store(Kind.COHORT.type(), Cohort.class);
    public final Store<Topology> topologies = store(Kind.TOPOLOGY.type(), Topology.class);
    public final Store<AdmissionCheck> admissionChecks = store(Kind.ADMISSION_CHECK.type(), AdmissionCheck.class);
    public final Store<Namespace> namespaces = store(ResourceType.NAMESPACE, Namespace.class);
    public final Store<PriorityClass> priorityClasses = store(ResourceType.PRIORITY_CLASS, PriorityClass.class);
    public final Store<LimitRange> limitRanges = store(
            ResourceType.LIMIT_RANGE,
            json -> new LimitRange(Meta.of(json), Json.decodeAll(json.at("/spec/limits"), LimitRangeItem.class)));
    public final Store<RuntimeClass> runtimeClasses = store(
            ResourceType.RUNTIME_CLASS,
            json -> new RuntimeClass(
                    Meta.of(json),
                    Quantity.parseAll(json.at("/overhead/podFixed")),
                    Placement.of(json.path("scheduling"))));

    /** These are many, and so are watched only once there is a Topology. */
    public final Store<CachedNode> nodes = store(ResourceType.NODE, CachedNode::of);

    public final Store<BoundPod> boundPods = store(
            ResourceType.POD,
            Map.of("fieldSelector", BoundPod.UNENDED),
            Store.Need.REQUIRED,
            new ObjectReader.Reducer(StandIns::pod, false),
            json -> BoundPod.of(json, this.boundPods.get(Key.of(json)), workloads, ownership(), podParts));

    public final FlavorEdits flavorEdits = new FlavorEdits();

    public final ChargeRules chargeRules = new ChargeRules();

    public final NodeIndex nodeIndex = new NodeIndex(nodes, boundPods);

    public Cluster(List<JobKind> kinds) {
        this(new Ownership(kinds));
    }

    public Cluster(Ownership ownership) {
        this.ownership = ownership;
        for (JobKind kind : ownership.knownKinds()) {
            var compressor = new Compressor();
            jobs.put(
                    kind,
                    store(
                            kind.type(),
                            kind.watchSelector().isEmpty() ? Map.of() : Map.of("labelSelector", kind.watchSelector()),
                            needOf(kind),
                            new ObjectReader.Reducer(StandIns::job, true),
                            json -> new CachedJob(kind, json, ownership, interner, compressor)));
        }
        ownership.knownKinds().stream()
                .filter(ownership::isEnabled)
                .flatMap(
                        kind -> kind instanceof KindWithSources measured ? measured.sources().stream() : Stream.empty())
                .distinct()
                .forEach(source -> documents.add(store(
                        source.type(),
                        source.name().isEmpty() ? Map.of() : Map.of("fieldSelector", "metadata.name=" + source.name()),
                        Store.Need.WANTED,
                        null,
                        Document::new)));
    }

    private Store.Need needOf(JobKind kind) {
        // With no sight of pods, their groups' Workloads would look abandoned.
        if (kind.type().equals(ResourceType.POD)) {
            return Store.Need.REQUIRED;
        }
        return ownership.isIntegrated(kind) ? Store.Need.WANTED : Store.Need.UNNEEDED;
    }

    private Workload workloadOf(JsonNode json) {
        Workload workload = Json.decode(json, Workload.class);
        for (PodSet podSet : workload.spec().podSets()) {
            PodSpecLimits.excessOf(podSet.podSpec()).ifPresent(excess -> {
                throw new InvalidInputException("its pod set " + podSet.name() + " " + excess);
            });
        }
        return interner.share(workload);
    }

    /**
     * Adds a store for a feature, which must ask before the watches start. It is empty while its kind is not served
     * or may not be read.
     */
    public <T extends Resource> Store<T> watch(
            ResourceType type, Map<String, String> selector, Function<JsonNode, T> decoder) {
        return store(type, selector, Store.Need.WANTED, null, decoder);
    }

    /** The same for a kind that Sluice may read in one namespace only. */
    public <T extends Resource> Store<T> watchIn(
            String namespace, ResourceType type, Map<String, String> selector, Function<JsonNode, T> decoder) {
        return watch(type, selector, decoder).within(namespace);
    }

    /** For another cluster's objects. Its caller watches it, and nothing waits for it to be listed. */
    public static <T extends Resource> Store<T> remoteStore(
            ResourceType type, Map<String, String> selector, Function<JsonNode, T> decoder) {
        return new Store<>(
                type,
                selector,
                Store.Need.UNNEEDED,
                new ObjectReader<>(type, decoder, null, new HeapBudget()),
                new SetAsideObjects());
    }

    /** The same for a kind that only the jobs of some kinds need. Unless one of those is queued, it need not be readable. */
    public <T extends Resource> Store<T> watchFor(
            List<JobKind> kinds, ResourceType type, Map<String, String> selector, Function<JsonNode, T> decoder) {
        return store(
                type,
                selector,
                kinds.stream().anyMatch(ownership::isEnabled) ? Store.Need.WANTED : Store.Need.UNNEEDED,
                null,
                decoder);
    }

    private <T extends Resource> Store<T> store(ResourceType type, Class<T> record) {
        return store(type, json -> Json.decode(json, record));
    }

    private <T extends Resource> Store<T> store(ResourceType type, Function<JsonNode, T> decoder) {
        return store(type, Map.of(), Store.Need.REQUIRED, null, decoder);
    }

    private <T extends Resource> Store<T> store(
            ResourceType type,
            Map<String, String> selector,
            Store.Need need,
            ObjectReader.@Nullable Reducer reducer,
            Function<JsonNode, T> decoder) {
        var store = new Store<>(type, selector, need, new ObjectReader<>(type, decoder, reducer, heap), setAside);
        stores.add(store);
        return store;
    }

    public List<Store<?>> stores() {
        return Collections.unmodifiableList(stores);
    }

    public boolean synced() {
        return stores.stream().allMatch(store -> store.synced() || !needs(store));
    }

    /** Frees what only a start needs. */
    public void started() {
        interner.started();
        stores.forEach(Store::started);
    }

    /** Whether the store must be watched by now. */
    public boolean needs(Store<?> store) {
        return !store.equals(nodes) || !topologies.all().isEmpty();
    }

    public Ownership ownership() {
        return ownership;
    }

    /** The definitions and settings from which jobs without pod templates are measured. */
    public List<Store<Document>> documents() {
        return Collections.unmodifiableList(documents);
    }

    public List<JobKind> jobKinds() {
        return List.copyOf(jobs.keySet());
    }

    public Store<CachedJob> jobs(JobKind kind) {
        return requireNonNull(jobs.get(kind), kind.framework());
    }

    /** An owner from the cache. One of a kind that is neither queued nor in sight is taken to be there, and to have no owner itself. */
    public Optional<Meta> owner(JobKind kind, Key key, String uid) {
        if (!ownership.isIntegrated(kind) && jobs(kind).isOutOfSight()) {
            return Optional.of(Meta.of(Json.object()
                    .set(
                            "metadata",
                            Json.object()
                                    .put("name", key.name())
                                    .put("namespace", key.namespace())
                                    .put("uid", uid))));
        }
        return Optional.ofNullable(jobs(kind).get(key)).map(CachedJob::metadata);
    }

    /** The ClusterQueue that a LocalQueue names, or the empty string. */
    public String clusterQueueOf(Key localQueue) {
        LocalQueue queue = localQueues.get(localQueue);
        return queue == null ? "" : queue.spec().clusterQueueName();
    }

    /** Where the workload has or last had quota, or else where it is waiting. */
    public String clusterQueueOf(Workload workload) {
        Admission admission = workload.status().admission();
        return admission == null ? clusterQueueOf(workload.localQueue()) : admission.clusterQueue();
    }
}
