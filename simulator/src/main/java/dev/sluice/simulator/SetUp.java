package dev.sluice.simulator;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.conversion.Conversion;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.text.TextTable;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.Rules;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.job.Drafts;
import dev.sluice.controller.workload.WorkloadInputs;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.topology.Host;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** Queues and jobs as manifests describe them, read by the same code that reads a cluster. */
public final class SetUp {
    private static final Instant USUAL_START = Instant.parse("2000-01-01T00:00:00Z");

    /** How a queue orders its workloads, for trying another way without editing manifests. */
    public enum Order {
        StrictFIFO,
        BestEffortFIFO,
        Backfill,
        Learned
    }

    private final String name;
    private final Configuration configuration;
    private final Cluster cluster;
    private final WorkloadInputs inputs;
    private final Instant start;
    private final List<Manifest> jobs = new ArrayList<>();
    private final SimulatedPolicies policies = new SimulatedPolicies();
    private final SortedSet<String> warnings = new TreeSet<>();

    /** A later object replaces an earlier one of the same kind and name. */
    public SetUp(
            String name,
            Configuration configuration,
            Schemas schemas,
            List<Manifest> manifests,
            @Nullable Order order) {
        this(name, configuration, schemas, manifests, order, USUAL_START);
    }

    /** The first jobs arrive at {@code start}, which matters to budgets and reservations. */
    public SetUp(
            String name,
            Configuration configuration,
            Schemas schemas,
            List<Manifest> manifests,
            @Nullable Order order,
            Instant start) {
        this.start = start;
        this.name = name;
        this.configuration = configuration;
        cluster = new Cluster(KindRegistry.of(configuration).adapters());
        inputs = new WorkloadInputs(configuration, cluster);
        var latest = new LinkedHashMap<Object, Manifest>();
        manifests.forEach(each -> latest.put(
                Key.of(each.object()).name().isEmpty()
                        ? each.place()
                        : List.of(Json.text(each.object(), "kind"), Key.of(each.object())),
                new Manifest(each.object().deepCopy(), each.place())));
        latest.values().forEach(manifest -> manifest.read(() -> load(manifest, schemas, order)));
        cluster.limitRanges.subscribe((key, before, after) -> inputs.setLimitRange(key, after));
        if (cluster.localQueues.all().isEmpty()) {
            throw new InvalidInputException(
                    "there is no LocalQueue. Give the queues' manifests with -f, or --quota for a single queue");
        }
    }

    /** One queue called default, with so many CPUs. */
    public static List<Manifest> singleQueue(long cpus) {
        return Stream.of(
                        "kind: ResourceFlavor",
                        "kind: LocalQueue, spec: {clusterQueue: default}",
                        "kind: ClusterQueue, spec: {namespaceSelector: {}, resourceGroups: [{coveredResources: [cpu], flavors: [{name: default, resources: [{name: cpu, nominalQuota: "
                                + cpus + "}]}]}]}")
                .map(fields -> new Manifest(
                        Yaml.parse("{apiVersion: kueue.x-k8s.io/v1beta2, metadata: {name: default}, " + fields + "}"),
                        "--quota"))
                .toList();
    }

    private boolean isJob(JsonNode object) {
        return Drafts.isJob(object)
                || configuration.jobs().declared().stream()
                        .anyMatch(kind -> kind.type().describes(object));
    }

    private Manifest load(Manifest manifest, Schemas schemas, @Nullable Order order) {
        ObjectNode object = manifest.object();
        Optional<Kind> kueue = Arrays.stream(Kind.values())
                .filter(kind -> kind.type().describes(object))
                .findFirst();
        if (kueue.isPresent()) {
            schemas.check(object);
            Conversion.convert(object, kueue.get().type().apiVersion());
        }
        if (policies.take(object, schemas)) {
            return manifest;
        }
        ObjectNode metadata = object.withObject("/metadata").put("resourceVersion", "1");
        if (Json.text(metadata, "namespace").isEmpty()
                && (isJob(object)
                        || List.of("LocalQueue", "LimitRange", "Task", "Pipeline")
                                .contains(Json.text(object, "kind")))) {
            metadata.put("namespace", "default");
        }
        if (isJob(object)) {
            jobs.add(manifest);
            return manifest;
        }
        if (kueue.isPresent()) {
            var findings = new Findings();
            Rules.check(kueue.get(), object, MissingNode.getInstance(), configuration, findings);
            findings.throwIfAny();
            findings.warnings().forEach(warning -> warnings.add(manifest.place() + ": " + warning));
        }
        if (order != null && Kind.CLUSTER_QUEUE.type().describes(object)) {
            object.withObject("/spec")
                    .put("queueingStrategy", (order == Order.StrictFIFO ? order : Order.BestEffortFIFO).name());
            object.withObject("/metadata/annotations")
                    .put(
                            Keys.BACKFILL,
                            order == Order.Learned ? PolicyKeys.LEARNED : String.valueOf(order == Order.Backfill));
        }
        cluster.stores().stream()
                .filter(store -> store.type().describes(object))
                .findFirst()
                .ifPresentOrElse(
                        store -> store.load(object),
                        () -> warnings.add(manifest.place() + ": a " + Json.text(object, "kind")
                                + " plays no part in a simulation"));
        return manifest;
    }

    Instant start() {
        return start;
    }

    String name() {
        return name;
    }

    Cluster cluster() {
        return cluster;
    }

    Collection<String> warnings() {
        return warnings;
    }

    /** Admission checks pass at once, pods are ready at once, and a node is ready unless it says otherwise. */
    Engine newEngine() {
        Policy policy = Policy.of(configuration);
        var engine = new Engine(
                new Policy(
                        policy.fairSharing(),
                        policy.usageSharing(),
                        false,
                        policy.ignoreUndeclared(),
                        policy.placing()),
                RoundListener.NONE);
        engine.advanceTo(start);
        byName(cluster.flavors).forEach(flavor -> engine.setFlavor(flavor.key().name(), flavor));
        byName(cluster.topologies)
                .forEach(topology -> engine.setTopology(topology.key().name(), topology));
        byName(cluster.cohorts).forEach(cohort -> engine.setCohort(cohort.key().name(), cohort));
        for (ClusterQueue queue : cluster.clusterQueues.all()) {
            ObjectNode unchecked = (ObjectNode) Json.tree(queue);
            unchecked.withObject("/spec").remove("admissionChecksStrategy");
            engine.setClusterQueue(queue.key().name(), Json.decode(unchecked, ClusterQueue.class));
        }
        byName(cluster.localQueues).forEach(queue -> {
            Key key = queue.key();
            var labels = new HashMap<>(Map.of("kubernetes.io/metadata.name", key.namespace()));
            Optional.ofNullable(cluster.namespaces.get(key.namespace()))
                    .ifPresent(namespace -> labels.putAll(namespace.metadata().labels()));
            engine.setNamespace(key.namespace(), labels);
            engine.setLocalQueue(key, queue);
        });
        cluster.nodes
                .all()
                .forEach(node -> engine.setNode(
                        node.key().name(),
                        new Host(
                                node.key().name(),
                                node.metadata().labels(),
                                node.taints(),
                                node.allocatable(),
                                !node.cordoned() && (node.readiness() == null || node.ready()))));
        policies.applyTo(engine, start, warnings);
        return engine;
    }

    private static <T extends Resource> Stream<T> byName(Store<T> store) {
        return store.all().stream().sorted(Comparator.comparing(Resource::key));
    }

    /** The jobs among the manifests, which all arrive at the start, and then those of the trace. */
    List<Submission> submissions(@Nullable Trace trace, String defaultQueue, Duration defaultRunTime) {
        var all = new ArrayList<Submission>();
        var groups = new HashSet<Key>();
        for (Manifest job : jobs) {
            Meta metadata = job.read(() -> Meta.of(job.object()));
            String group = metadata.marker(Keys.GROUP_NAME);
            if (group.isEmpty() || groups.add(new Key(metadata.namespace(), group))) {
                all.addAll(job.read(() -> submissionsOf(
                        job.object(),
                        metadata,
                        start.plus(all.size(), ChronoUnit.MICROS),
                        defaultQueue,
                        defaultRunTime)));
            }
        }
        if (trace != null) {
            all.addAll(submissionsOf(trace, defaultQueue, all.size()));
        }
        if (all.isEmpty()) {
            throw new InvalidInputException("there is no job. Give some among the manifests, or a --trace");
        }
        return all;
    }

    private List<Submission> submissionsOf(
            ObjectNode job, Meta metadata, Instant time, String defaultQueue, Duration defaultRunTime) {
        Key queue = Ownership.queueName(metadata)
                .or(() -> Optional.of(Json.textAt(job, "/spec/queueName")).filter(own -> !own.isEmpty()))
                .map(own -> queueNamed(metadata.namespace() + "/" + own))
                .orElseGet(() -> queueNamed(defaultQueue));
        return new Drafts(configuration, cluster)
                .of(job, queue, time).stream()
                        .map(workload -> {
                            Ticket ticket = inputs.ticket(workload);
                            Timing timing = ticket.timing();
                            if (timing.expected() == 0 && timing.limit() == 0) {
                                warnings.add("Jobs with neither " + Keys.EXPECTED_RUNTIME + " nor a time limit run for "
                                        + TextTable.duration(defaultRunTime.toSeconds()));
                            }
                            long seconds = timing.expected() > 0
                                    ? timing.expected()
                                    : timing.limit() > 0 ? timing.limit() : defaultRunTime.toSeconds();
                            return new Submission(ticket, inputs.demand(workload), 0, seconds);
                        })
                        .toList();
    }

    private List<Submission> submissionsOf(Trace trace, String defaultQueue, int earlier) {
        List<TraceJob> inOrder = trace.jobs().stream()
                .sorted(Comparator.comparingLong(TraceJob::submitted))
                .toList();
        var queues = new HashMap<String, Key>();
        var demands = new HashMap<List<Object>, Demand>();
        var submissions = new ArrayList<Submission>();
        for (TraceJob job : inOrder) {
            Key queue = queues.computeIfAbsent(
                    job.queue(),
                    own -> InvalidInputException.at(
                            trace.file() + ":" + job.line(), () -> queueNamed(own.isEmpty() ? defaultQueue : own)));
            long second = job.submitted() - inOrder.get(0).submitted();
            Instant time = start.plusSeconds(second);
            // The order of jobs that arrive together is that of their UIDs.
            String id = Long.toString(1_000_000_000L + submissions.size());
            var ticket = new Ticket(
                            new Key(queue.namespace(), id),
                            id,
                            queue,
                            job.priority(),
                            time.plus(earlier, ChronoUnit.MICROS),
                            time,
                            List.of())
                    .timed(new Timing(
                            job.user().hashCode(),
                            Objects.hash(job.limit(), job.pods(), job.requests()),
                            0,
                            job.limit()));
            submissions.add(new Submission(
                    ticket,
                    demands.computeIfAbsent(
                            List.of(queue.namespace(), job.pods(), job.requests()), absent -> demandOf(job, queue)),
                    second,
                    job.runTime()));
        }
        return submissions;
    }

    private Demand demandOf(TraceJob job, Key queue) {
        ObjectNode workload = Kind.WORKLOAD.type().named(queue);
        workload.withArray("/spec/podSets")
                .addObject()
                .put("count", job.pods())
                .withArray("/template/spec/containers")
                .addObject()
                .withObject("/resources")
                .set("requests", Json.tree(Amounts.quantities(job.requests())));
        return inputs.demand(Json.decode(workload, Workload.class));
    }

    /** {@code NAME}, {@code NAMESPACE/NAME}, or nothing for the only one. */
    private Key queueNamed(String text) {
        List<Key> all =
                cluster.localQueues.all().stream().map(LocalQueue::key).sorted().toList();
        List<Key> matches = all.stream()
                .filter(key -> text.isEmpty()
                        || key.name().equals(text)
                        || key.toString().equals(text))
                .toList();
        if (matches.size() != 1) {
            throw new InvalidInputException((text.isEmpty()
                            ? "no queue is named, so choose one with --queue"
                            : (matches.isEmpty() ? "there is no" : "there is more than one") + " LocalQueue \""
                                    + Names.cut(text, 130) + "\"")
                    + ". The LocalQueues are "
                    + all.stream().limit(10).map(Key::toString).collect(Collectors.joining(", ")));
        }
        return matches.get(0);
    }
}
