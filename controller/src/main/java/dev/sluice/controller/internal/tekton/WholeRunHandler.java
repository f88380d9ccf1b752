package dev.sluice.controller.internal.tekton;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.TopologyRequests;
import dev.sluice.jobs.tekton.Envelope;
import dev.sluice.jobs.tekton.TaskPods;
import dev.sluice.scheduler.request.Charges;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A Tekton run that is admitted whole. Its Workload is its envelope, and its pods take turns inside that. */
final class WholeRunHandler implements JobHandler {
    private final Configuration configuration;
    private final Cluster cluster;
    private final ManagedJob run;
    private final JobKind kind;
    private final Meta job;
    private final JsonNode json;
    private final WorkloadPods pods;
    private @Nullable Envelope measured;

    WholeRunHandler(Configuration configuration, Cluster cluster, ManagedJob run) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.run = run;
        kind = run.cached().kind();
        job = run.cached().metadata();
        json = run.json();
        pods = run.pods();
    }

    private Envelope envelope() {
        if (measured == null) {
            measured = Envelope.of(json, kind.type(), new CachedTektonLookup(cluster, job.namespace()));
        }
        return measured;
    }

    /** What has started must go on, even if a Task that it refers to has been deleted. */
    private Optional<Envelope> envelopeIfMeasurable() {
        try {
            return Optional.of(envelope());
        } catch (InvalidInputException unmeasurable) {
            return Optional.empty();
        }
    }

    private static Predicate<String> coveredBy(Cluster cluster, String clusterQueue) {
        ClusterQueue queue = cluster.clusterQueues.get(clusterQueue);
        return resource -> queue == null
                ? !resource.equals(Amounts.PIPELINE_RUNS)
                : queue.spec().resourceGroups().stream()
                        .anyMatch(group -> group.coveredResources().contains(resource));
    }

    @Override
    public Optional<List<PodSet>> podSets() {
        return Optional.of(podSetsOf(cluster, json, envelope()));
    }

    static List<PodSet> podSetsOf(Cluster cluster, JsonNode json, Envelope envelope) {
        Meta job = Meta.of(json);
        Predicate<String> covered = coveredBy(
                cluster,
                cluster.clusterQueueOf(
                        new Key(job.namespace(), Ownership.queueName(job).orElse(""))));
        List<String> needed = Stream.of(Amounts.CPU, Amounts.MEMORY)
                .filter(resource ->
                        covered.test(resource) && !envelope.annotated().contains(resource))
                .map(resource -> Envelope.REQUEST_PREFIX + resource)
                .toList();
        if (envelope.unknown() != null && !needed.isEmpty()) {
            throw new InvalidInputException("The run's size is unknown, because " + envelope.unknown()
                    + ". Annotate it with " + String.join(" and ", needed));
        }
        var template = (ObjectNode) envelope.podSet().template();
        return List.of(Template.of("", PodSet.MAIN, TopologyRequests.carry(json, template), 1)
                .podSet());
    }

    @Override
    public boolean matches(Workload stored) {
        try {
            return !kind.isHeld(json) || JobWorkloads.matches(stored, job, podSetsOf(cluster, json, envelope()), false);
        } catch (InvalidInputException unmeasurable) {
            return false;
        }
    }

    @Override
    public boolean mayStart(Workload stored) {
        return true;
    }

    @Override
    public Optional<Write> supervise(Workload stored) {
        release(stored);
        Admission held = stored.reservation().orElseThrow();
        return Optional.ofNullable(stored.is(Conditions.EVICTED) ? null : stillNeeded())
                .map(held::cappedAt)
                .filter(lower -> !lower.equals(held))
                .map(lower -> Write.status(
                        Urgency.ADMISSION,
                        cluster.workloads,
                        stored.metadata(),
                        ((ObjectNode) Json.tree(stored.status())).set("admission", Json.tree(lower))));
    }

    private static boolean isAssistant(ManagedPod member) {
        return TaskPods.isOwnedBy(member.metadata, ResourceType.STATEFUL_SET);
    }

    /** Room is kept for the assistants even before they exist, since the tasks cannot be scheduled without them. */
    private void release(Workload stored) {
        // All of a run's pods share the one place of its envelope.
        pods.settle(Admissions.domainsOf(stored, cluster).stream()
                .flatMap(ground -> pods.stream()
                        .filter(ManagedPod::takesRoom)
                        .filter(member -> ground.where()
                                .valuesIn(member.nodeSelector())
                                .filter(values -> ground.where().domains().stream()
                                        .noneMatch(share -> share.values().equals(values)))
                                .isPresent()))
                .collect(Collectors.toSet()));
        if (pods.stream().noneMatch(ManagedPod::awaitsRelease)) {
            return;
        }
        Admission admission = stored.reservation().orElseThrow();
        Map<String, Long> reserved =
                Amounts.ofAll(admission.podSetAssignments().get(0).resourceUsage());
        Predicate<String> covered = coveredBy(cluster, admission.clusterQueue());
        Predicate<String> counted = resource -> covered.test(resource)
                || !(resource.equals(Amounts.PODS)
                        || configuration.resources().ignoreUndeclared()
                        || Charges.isWaived(resource, covered));
        Map<String, Long> standing = sum(pods.where(member -> isAssistant(member) && !member.ended));
        envelopeIfMeasurable()
                .ifPresent(envelope -> charges(envelope.assistants())
                        .forEach((resource, amount) -> standing.merge(resource, amount, Math::max)));
        Map<String, Long> used = plus(standing, sum(pods.where(member -> !isAssistant(member) && member.takesRoom())));
        var release = new ManagedPod.Order.Release(
                requireNonNull(Admissions.injections(stored, cluster).get(PodSet.MAIN)), stored);
        for (ManagedPod member : pods.stream()
                .filter(ManagedPod::awaitsRelease)
                .sorted(Comparator.comparing(each -> each.metadata.creationTimestamp()))
                .toList()) {
            Map<String, Long> asked = isAssistant(member) ? Map.of() : charges(requestsOf(member));
            Optional<String> never = excess(plus(standing, asked), reserved, counted);
            if (never.isPresent()) {
                fail(member, never.get(), plus(standing, asked), reserved);
            } else if (isAssistant(member)
                    || excess(plus(used, asked), reserved, counted).isEmpty()) {
                used = plus(used, asked);
                pods.order(member, release);
            } else {
                pods.order(member, ManagedPod.Order.WAIT);
            }
        }
    }

    private void fail(ManagedPod member, String resource, Map<String, Long> needed, Map<String, Long> reserved) {
        String why = "Pod %s needs %s of %s, but the run has reserved %s. Annotate the run with %s%s"
                .formatted(
                        member.metadata.name(),
                        Amounts.quantity(resource, needed.getOrDefault(resource, 0L)),
                        resource,
                        Amounts.quantity(resource, reserved.getOrDefault(resource, 0L)),
                        Envelope.REQUEST_PREFIX,
                        resource);
        // A failed assistant would only be made again. The first task's pod fails the run.
        if (!isAssistant(member)) {
            pods.order(member, new ManagedPod.Order.Fail(why));
            run.warn("PodExceedsReservation", why);
        }
    }

    private static Optional<String> excess(
            Map<String, Long> amounts, Map<String, Long> reserved, Predicate<String> counted) {
        return amounts.keySet().stream()
                .filter(counted)
                .filter(resource -> amounts.getOrDefault(resource, 0L) > reserved.getOrDefault(resource, 0L))
                .findFirst();
    }

    /** Null where the graph cannot be trusted to say: some task's size is unknown, or a pod has outgrown its estimate. */
    private @Nullable Map<String, Long> stillNeeded() {
        Envelope rest = envelopeIfMeasurable().orElse(null);
        if (rest == null
                || rest.unknown() != null
                || pods.stream()
                        .anyMatch(member ->
                                !isAssistant(member) && rest.underestimates(member.metadata, requestsOf(member)))) {
            return null;
        }
        Map<String, Long> needed = charges(rest.amounts());
        needed.put(Amounts.PIPELINE_RUNS, 1L);
        sum(pods.where(ManagedPod::takesRoom)).forEach((resource, amount) -> needed.merge(resource, amount, Math::max));
        return needed;
    }

    private static Map<String, Long> requestsOf(ManagedPod member) {
        SortedMap<String, Long> requests = Amounts.ofAll(member.requests());
        requests.put(Amounts.PODS, 1L);
        return requests;
    }

    private Map<String, Long> charges(Map<String, Long> requests) {
        return Charges.of(Amounts.quantities(requests), configuration.resources());
    }

    private Map<String, Long> sum(WorkloadPods pods) {
        return pods.stream().map(member -> charges(requestsOf(member))).reduce(new TreeMap<>(), WholeRunHandler::plus);
    }

    private static Map<String, Long> plus(Map<String, Long> a, Map<String, Long> b) {
        var sum = new TreeMap<>(a);
        b.forEach((resource, amount) -> sum.merge(resource, amount, Amounts::add));
        return sum;
    }
}
