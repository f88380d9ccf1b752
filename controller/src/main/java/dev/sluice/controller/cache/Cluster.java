package dev.sluice.controller.cache;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadPriorityClass;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.internal.quota.FlavorEdits;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.scheduler.request.LimitRangeItem;
import dev.sluice.scheduler.request.Placement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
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

    private final List<Store<?>> stores = new ArrayList<>();
    private final Map<JobKind, Store<CachedJob>> jobs = new LinkedHashMap<>();

    private final List<Store<Document>> documents = new ArrayList<>();
    private final WorkloadInterner interner = new WorkloadInterner();
    private final Pool podParts = new Pool();
    private final Ownership ownership;

    public final Store<ResourceFlavor> flavors = store(Kind.RESOURCE_FLAVOR.type(), ResourceFlavor.class);
    public final Store<ClusterQueue> clusterQueues = store(Kind.CLUSTER_QUEUE.type(), ClusterQueue.class);
    public final Store<LocalQueue> localQueues = store(Kind.LOCAL_QUEUE.type(), LocalQueue.class);
    public final Store<Workload> workloads =
            store(Kind.WORKLOAD.type(), Map.of(), false, json -> interner.share(Json.decode(json, Workload.class)));
    public final Store<WorkloadPriorityClass> workloadPriorityClasses =
            store(Kind.WORKLOAD_PRIORITY_CLASS.type(), WorkloadPriorityClass.class);
    public final Store<Cohort> cohorts = store(Kind.COHORT.type(), Cohort.class);
    public final Store<Topology> topologies = store(Kind.TOPOLOGY.type(), Topology.class);
    public final Store<AdmissionCheck> admissionChecks = store(Kind.ADMISSION_CHECK.type(), AdmissionCheck.class);
    public final Store<Namespace> namespaces = store(ResourceType.NAMESPACE, Namespace.class);
    public final Store<PriorityClass> priorityClasses = store(ResourceType.PRIORITY_CLASS, PriorityClass.class);
    public final Store<LimitRange> limitRanges = store(
            ResourceType.LIMIT_RANGE,
            Map.of(),
            false,
            json -> new LimitRange(Meta.of(json), Json.decodeAll(json.at("/spec/limits"), LimitRangeItem.class)));
    public final Store<RuntimeClass> runtimeClasses = store(
            ResourceType.RUNTIME_CLASS,
            Map.of(),
            false,
            json -> new RuntimeClass(
                    Meta.of(json),
                    Quantity.parseAll(json.at("/overhead/podFixed")),
                    Placement.of(json.path("scheduling"))));

    /** These are many, and so are watched only once there is a Topology. */
    public final Store<CachedNode> nodes = store(ResourceType.NODE, Map.of(), false, CachedNode::of);

    public final Store<BoundPod> boundPods = store(
            ResourceType.POD,
            Map.of("fieldSelector", BoundPod.UNENDED),
            false,
            json -> BoundPod.of(json, this.boundPods.get(Key.of(json)), ownership(), podParts));

    public final FlavorEdits flavorEdits = new FlavorEdits();

    public final NodeIndex nodeIndex = new NodeIndex(nodes, boundPods);

    public Cluster(List<JobKind> kinds) {
        this(new Ownership(kinds));
    }

    public Cluster(Ownership ownership) {
        this.ownership = ownership;
        for (JobKind kind : ownership.knownKinds()) {
            jobs.put(
                    kind,
                    store(
                            kind.type(),
                            kind.watchSelector().isEmpty() ? Map.of() : Map.of("labelSelector", kind.watchSelector()),
                            // With no sight of pods, their groups' Workloads would look abandoned.
                            !kind.type().equals(ResourceType.POD),
                            json -> new CachedJob(kind, json, ownership)));
        }
        ownership.knownKinds().stream()
                .filter(ownership::isEnabled)
                .flatMap(kind -> kind instanceof RunKind run ? run.sources().stream() : Stream.empty())
                .distinct()
                .forEach(source -> documents.add(store(
                        source.type(),
                        source.name().isEmpty() ? Map.of() : Map.of("fieldSelector", "metadata.name=" + source.name()),
                        true,
                        Document::new)));
    }

    /**
     * Adds a store for a feature, which must ask before the watches start. It is empty while its kind is not served
     * or may not be read.
     */
    public <T extends Resource> Store<T> watch(
            ResourceType type, Map<String, String> selector, Function<JsonNode, T> decoder) {
        return store(type, selector, true, decoder);
    }

    private <T extends Resource> Store<T> store(ResourceType type, Class<T> record) {
        return store(type, Map.of(), false, json -> Json.decode(json, record));
    }

    private <T extends Resource> Store<T> store(
            ResourceType type, Map<String, String> selector, boolean optional, Function<JsonNode, T> decoder) {
        var store = new Store<T>(type, selector, optional, json -> {
            // These two are often larger than the rest of the object, and never read.
            Json.objectAt(json, "/metadata").remove("managedFields");
            Json.objectAt(json, "/metadata/annotations").remove("kubectl.kubernetes.io/last-applied-configuration");
            return decoder.apply(json);
        });
        stores.add(store);
        return store;
    }

    public List<Store<?>> stores() {
        return Collections.unmodifiableList(stores);
    }

    public boolean synced() {
        return stores.stream().allMatch(store -> store.synced() || !needs(store));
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
