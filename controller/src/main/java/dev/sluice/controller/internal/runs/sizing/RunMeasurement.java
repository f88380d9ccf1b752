package dev.sluice.controller.internal.runs.sizing;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Document;
import dev.sluice.controller.cache.Store;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.internal.argo.WorkflowCalculator;
import dev.sluice.jobs.internal.argo.WorkflowKind;
import dev.sluice.jobs.internal.envelope.PodGroup;
import dev.sluice.jobs.internal.envelope.RunShape;
import dev.sluice.jobs.internal.envelope.RunTooLargeException;
import dev.sluice.jobs.internal.tekton.EnvelopeCalculator;
import dev.sluice.jobs.internal.tekton.RemoteReference;
import dev.sluice.jobs.internal.tekton.TektonLookup;
import dev.sluice.scheduler.request.Charges;
import dev.sluice.scheduler.request.LimitRangeItem;
import dev.sluice.scheduler.request.PodRequests;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/** Measures one run from the cache, on any thread, and notes what it has read and what it lacks. */
public final class RunMeasurement implements TektonLookup {
    private static final Logger LOG = LoggerFactory.getLogger(RunMeasurement.class);
    private static final List<String> TEKTON_NAMESPACES =
            List.of("tekton-pipelines", "openshift-pipelines", "tekton-pipelines-resolvers");

    final Map<SizingInput, Object> inputs = new HashMap<>();
    final Map<Key, ResolutionRequests.Need> needs = new LinkedHashMap<>();

    private final Configuration configuration;
    private final Cluster cluster;
    private final @Nullable ResolutionRequests requests;
    private final JobKind kind;
    private final JsonNode run;
    private final Meta metadata;
    private final QueueOffer queue;
    private final List<LimitRangeItem> limitRanges;
    private final LimitRangeItem containerRange;
    private final Map<String, JsonNode> settings = new HashMap<>();
    private @Nullable RemoteReference unfetched;
    private BiPredicate<ResourceType, String> mayRead = (type, namespace) -> resolverTakesAnyNamespace();

    /** Without {@code requests}, nothing remote is fetched. */
    RunMeasurement(
            Configuration configuration,
            Cluster cluster,
            @Nullable ResolutionRequests requests,
            JobKind kind,
            JsonNode run) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.requests = requests;
        this.kind = kind;
        this.run = run;
        metadata = Meta.of(run);
        inputs.put(new SizingInput(kind.type(), metadata.key()), metadata.resourceVersion());
        LocalQueue local = read(cluster.localQueues, QueueOffer.localQueueOf(metadata));
        queue = new QueueOffer(
                local == null
                        ? null
                        : read(cluster.clusterQueues, Key.of(local.spec().clusterQueueName())),
                name -> read(cluster.flavors, Key.of(name)));
        note(SizingInput.CHARGE_RULES.type(), SizingInput.CHARGE_RULES.key());
        limitRanges = note(ResourceType.LIMIT_RANGE, new Key(metadata.namespace(), "")).limitRanges(cluster).stream()
                .flatMap(range -> range.limits().stream())
                .toList();
        containerRange = LimitRangeItem.merge(limitRanges, "Container");
    }

    /** For a run that does not exist, and so can have nothing fetched. */
    public static List<PodSet> draft(
            Configuration configuration,
            Cluster cluster,
            JobKind kind,
            JsonNode run,
            BiPredicate<ResourceType, String> mayRead) {
        var measurement = new RunMeasurement(configuration, cluster, null, kind, run);
        measurement.mayRead = mayRead;
        RunSize size = measurement.size();
        RemoteReference remote = measurement.unfetched;
        List<String> missing = measurement.missingAnnotations();
        if (size.problem() == null && remote != null && !missing.isEmpty()) {
            throw new InvalidInputException("The run's size is unknown until it is created, because a " + remote.kind()
                    + " comes from the " + remote.resolver() + " resolver. To try it with a size, annotate it with "
                    + String.join(" and ", missing));
        }
        return size.knownPodSets().orElseThrow();
    }

    RunSize size() {
        try {
            RunShape shape = kind instanceof WorkflowKind
                    ? WorkflowCalculator.shapeOf(run, this)
                    : EnvelopeCalculator.shapeOf(run, kind.type(), this);
            return new RunSize(
                    needs.isEmpty()
                            ? new EnvelopePodSets(run, shape, queue, cluster.chargeRules.under(configuration)).all()
                            : null,
                    null,
                    shape.groups(),
                    shape.annotated(),
                    kind.isHeld(run) ? Map.of() : shape.estimates(),
                    shape.unknown() != null,
                    kind.isHeld(run) || shape.unknown() != null ? Map.of() : stillNeeded(shape));
        } catch (InvalidInputException | RunTooLargeException e) {
            return RunSize.failed(requireNonNull(e.getMessage()));
        } catch (RuntimeException e) {
            // Definitions have no schema, so a field may have any type. One such run must not stop the others.
            LOG.atWarn().addKeyValue("object", metadata.key()).setCause(e).log("Cannot measure the run");
            return RunSize.failed("the run cannot be measured: " + e);
        }
    }

    /** A group whose pod set the Workload lacks, as one from an earlier release does, may run in any. */
    private Map<QuotaPool, Long> stillNeeded(RunShape shape) {
        Admission admission = Optional.ofNullable(read(cluster.workloads, JobWorkloads.keyOf(kind, metadata)))
                .flatMap(Workload::reservation)
                .orElse(null);
        if (admission == null) {
            return Map.of();
        }
        var users = new HashMap<QuotaPool, Set<PodGroup>>();
        for (Admission.Assignment assignment : admission.podSetAssignments()) {
            List<PodGroup> groups = shape.groups().stream()
                    .filter(group -> group.name().equals(assignment.name())
                            || admission.assignment(group.name()).isEmpty())
                    .toList();
            assignment
                    .flavors()
                    .keySet()
                    .forEach(resource -> users.computeIfAbsent(
                                    QuotaPool.of(assignment, resource), absent -> new HashSet<>())
                            .addAll(groups));
        }
        var fixed = new HashSet<>(charges(shape.annotated()).keySet());
        fixed.addAll(charges(shape.ofTheRunItself()).keySet());
        var needed = new HashMap<QuotaPool, Long>();
        users.forEach((pool, groups) -> {
            Map<String, Long> amounts = shape.peak(groups);
            shape.assistants(groups).forEach((resource, amount) -> amounts.merge(resource, amount, Amounts::add));
            if (!fixed.contains(pool.resource())) {
                needed.put(pool, charges(amounts).getOrDefault(pool.resource(), 0L));
            }
        });
        return needed;
    }

    private Map<String, Long> charges(Map<String, Long> amounts) {
        return Charges.of(Amounts.quantities(amounts), cluster.chargeRules.under(configuration));
    }

    /** Those that a run needs for its author's word to stand for its remote definitions. */
    private List<String> missingAnnotations() {
        return Stream.of(Amounts.CPU, Amounts.MEMORY)
                .filter(queue::covers)
                .map(resource -> RunShape.REQUEST_PREFIX + resource)
                .filter(key -> !metadata.annotations().containsKey(key))
                .toList();
    }

    private boolean givesItsOwnSize() {
        return missingAnnotations().isEmpty()
                && metadata.annotations().keySet().stream().anyMatch(key -> key.startsWith(RunShape.REQUEST_PREFIX));
    }

    /** The version is taken before the object, so a change between the two is noticed. */
    private SizingInput note(ResourceType type, Key key) {
        var input = new SizingInput(type, key);
        inputs.computeIfAbsent(input, absent -> input.version(cluster, requests));
        return input;
    }

    private <T extends Resource> @Nullable T read(Store<T> store, Key key) {
        note(store.type(), key);
        return store.get(key);
    }

    @Override
    public Optional<JsonNode> find(ResourceType type, Key key) {
        return note(type, key)
                .find(cluster)
                .map(found -> found instanceof CachedJob child ? child.json() : ((Document) found).json());
    }

    @Override
    public boolean mayRead(ResourceType type, String namespace) {
        return mayRead.test(type, namespace);
    }

    /** Where it does not, the resolver itself is asked, so that a run learns no more than Tekton would tell it. */
    private boolean resolverTakesAnyNamespace() {
        return Stream.of("allowed-namespaces", "blocked-namespaces")
                .allMatch(key -> setting(CLUSTER_RESOLVER, key).isBlank());
    }

    /** A simulation need not be given the StepActions, which have no resources. */
    @Override
    public boolean seesAll(ResourceType type) {
        return requests != null || !type.equals(STEP_ACTION);
    }

    @Override
    public Optional<JsonNode> fetch(RemoteReference reference) {
        if (requests == null || givesItsOwnSize()) {
            unfetched = reference.kind().equals(STEP_ACTION.kind()) ? unfetched : reference;
            return Optional.empty();
        }
        Key request = ResolutionRequests.keyOf(reference, run);
        note(Resolution.TYPE, request);
        ResolutionRequests.Outcome outcome = requests.outcome(request);
        Resolution.Answer answer = outcome.answer();
        if (answer == null && outcome.failure() == null) {
            if (needs.size() < ResolutionRequests.MAX_PER_RUN) {
                need(request, reference, null);
            }
            return Optional.empty();
        }
        try {
            return Optional.of(specOf(outcome, reference));
        } catch (InvalidInputException failed) {
            need(request, reference, answer);
            throw new InvalidInputException(
                    "the " + reference.resolver() + " resolver gave no " + reference.kind() + ": " + failed.reason(),
                    failed);
        }
    }

    private static JsonNode specOf(ResolutionRequests.Outcome outcome, RemoteReference reference) {
        Resolution.Answer answer = outcome.answer();
        if (answer == null) {
            throw new InvalidInputException(requireNonNull(outcome.failure()));
        }
        JsonNode definition = answer.summary();
        if (!Json.text(definition, "kind").equals(reference.kind())) {
            throw new InvalidInputException("it is a " + Names.cut(Json.text(definition, "kind"), 63));
        }
        return definition.path("spec");
    }

    private void need(Key request, RemoteReference reference, Resolution.@Nullable Answer rejected) {
        needs.put(request, new ResolutionRequests.Need(reference, kind.type(), metadata.slim(Map.of()), rejected));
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
        String name = Json.text(podSpec, "runtimeClassName");
        Cluster.RuntimeClass runtime = name.isEmpty() ? null : read(cluster.runtimeClasses, Key.of(name));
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
