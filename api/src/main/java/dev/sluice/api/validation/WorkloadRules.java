package dev.sluice.api.validation;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.internal.CanonicalJson;
import dev.sluice.api.internal.PodSpecLimits;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.TopologyAssignment;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.meta.Toleration;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.util.HashMap;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * Rules for Workloads. None is a CEL rule in the CRD, because the API server would then run it on each of Sluice's own
 * writes, which skip the webhook.
 */
public final class WorkloadRules {
    private static final String FROZEN = "cannot change while the workload has quota";

    private WorkloadRules() {}

    static void check(Workload workload, Findings findings) {
        Workload.Spec spec = workload.spec();
        findings.require(!spec.podSets().isEmpty(), "spec.podSets", "needs at least one pod set");
        Findings.each(spec.podSets(), "spec.podSets", (podSet, path) -> {
            checkTemplate(podSet.template(), path + ".template", findings);
            findings.require(
                    podSet.minCount() == null || podSet.minCount() <= podSet.count(),
                    path + ".minCount",
                    "must not exceed count");
        });
        findings.require(
                spec.podSets().stream()
                                .filter(podSet -> podSet.minCount() != null)
                                .count()
                        <= 1,
                "spec.podSets",
                "at most one pod set may have minCount");
        Workload.PriorityClassRef priorityClass = spec.priorityClassRef();
        if (priorityClass != null) {
            findings.require(
                    priorityClass.refersTo(Kind.WORKLOAD_PRIORITY_CLASS.type())
                            || priorityClass.refersTo(ResourceType.PRIORITY_CLASS),
                    "spec.priorityClassRef",
                    "must be a WorkloadPriorityClass of kueue.x-k8s.io or a PriorityClass of scheduling.k8s.io");
            findings.require(spec.priority() != null, "spec.priority", "is required with priorityClassRef");
        }
        checkStatus(workload, findings);
    }

    /** Checks the parts of a pod template that decide quota. The schema leaves templates open. */
    public static void checkTemplate(JsonNode template, String path, Findings findings) {
        findings.requireLabels(Json.textMap(template.at("/metadata/labels")), path + ".metadata.labels");
        SluiceAnnotations.checkPlacement(Json.textMap(template.at("/metadata/annotations")), path + ".", findings);
        JsonNode spec = template.path("spec");
        Optional<String> excess = PodSpecLimits.excessOf(spec);
        if (excess.isPresent()) {
            findings.error(path + ".spec: " + excess.get());
            return;
        }
        for (String list : List.of("initContainers", "containers")) {
            Findings.each(
                    spec.path(list).valueStream().toList(),
                    path + ".spec." + list,
                    (container, at) -> checkResources(container, at, findings));
        }
        checkResources(spec, path + ".spec", findings);
        checkAmounts(spec.path("overhead"), path + ".spec.overhead", findings);
        findings.requireReadable(
                path + ".spec.tolerations", () -> Json.decodeAll(spec.path("tolerations"), Toleration.class));
    }

    private static void checkResources(JsonNode owner, String path, Findings findings) {
        checkAmounts(owner.at("/resources/requests"), path + ".resources.requests", findings);
        checkAmounts(owner.at("/resources/limits"), path + ".resources.limits", findings);
    }

    private static void checkAmounts(JsonNode amounts, String path, Findings findings) {
        findings.requireReadable(
                path,
                () -> Quantity.parseAll(amounts).forEach((resource, quantity) -> {
                    findings.require(quantity.signum() >= 0, path + "[" + resource + "]", "must not be negative");
                    findings.require(
                            !resource.equals(Amounts.PODS), path + "[pods]", "is reserved for the count of pods");
                }));
    }

    private static void checkStatus(Workload workload, Findings findings) {
        var counts = new HashMap<String, Integer>();
        workload.spec().podSets().forEach(podSet -> counts.put(podSet.name(), podSet.count()));
        WorkloadStatus status = workload.status();
        Findings.each(
                status.reclaimablePods(),
                "status.reclaimablePods",
                (pods, path) -> findings.require(
                        pods.count() <= counts.getOrDefault(pods.name(), -1),
                        path,
                        "must name a pod set, and not exceed its count"));
        Findings.each(
                status.admissionChecks(),
                "status.admissionChecks",
                (check, checkPath) ->
                        Findings.each(check.podSetUpdates(), checkPath + ".podSetUpdates", (update, path) -> {
                            findings.require(counts.containsKey(update.name()), path + ".name", "must name a pod set");
                            findings.requireLabels(update.labels(), path + ".labels");
                            findings.requireLabels(update.nodeSelector(), path + ".nodeSelector");
                            update.annotations()
                                    .keySet()
                                    .forEach(key -> findings.requireLabelKey(key, path + ".annotations"));
                            FlavorRules.checkTolerations(update.tolerations(), path + ".tolerations", findings);
                        }));
        findings.require(
                !workload.is(Conditions.QUOTA_RESERVED) || status.admission() != null,
                "status.admission",
                "is required while QuotaReserved is true");
        if (status.admission() != null) {
            checkAdmission(status.admission(), counts.keySet(), findings);
        }
        findings.require(
                status.clusterName() == null || status.nominatedClusterNames().isEmpty(),
                "status.clusterName",
                "excludes nominatedClusterNames");
    }

    private static void checkAdmission(Admission admission, Set<String> podSets, Findings findings) {
        String listPath = "status.admission.podSetAssignments";
        findings.require(
                admission.podSetAssignments().stream()
                        .map(Admission.Assignment::name)
                        .collect(Collectors.toSet())
                        .equals(podSets),
                listPath,
                "needs one entry for each pod set");
        Findings.each(admission.podSetAssignments(), listPath, (assignment, path) -> {
            int count = Math.max(1, requireNonNullElse(assignment.count(), 1));
            assignment
                    .resourceUsage()
                    .forEach((resource, usage) -> findings.require(
                            usage.signum() >= 0 && Amounts.of(resource, usage) % count == 0,
                            path + ".resourceUsage[" + resource + "]",
                            "must not be negative, and must divide evenly by count"));
            TopologyAssignment topology = assignment.topologyAssignment();
            if (topology != null) {
                findings.requireReadable(path + ".topologyAssignment", () -> TopologyDomains.expand(topology));
            }
        });
    }

    static void checkUpdate(Workload workload, Workload old, Findings findings) {
        Workload.Spec spec = workload.spec();
        if (old.is(Conditions.QUOTA_RESERVED)) {
            findings.require(
                    spec.podSets().equals(old.spec().podSets()) || isSameOrShrunk(workload, old),
                    "spec.podSets",
                    FROZEN);
            findings.require(
                    samePrioritySource(spec.priorityClassRef(), old.spec().priorityClassRef()),
                    "spec.priorityClassRef",
                    FROZEN);
        }
        if (old.is(Conditions.QUOTA_RESERVED) && workload.is(Conditions.QUOTA_RESERVED)) {
            findings.require(workload.localQueue().equals(old.localQueue()), "spec.queueName", FROZEN);
            findings.require(
                    spec.podSets().stream().allMatch(podSet -> workload.neededPods(podSet) <= old.neededPods(podSet)),
                    "status.reclaimablePods",
                    "cannot shrink while the workload has quota");
        }
        if (old.is(Conditions.ADMITTED) && workload.is(Conditions.ADMITTED)) {
            findings.require(
                    Objects.equals(
                            spec.maximumExecutionTimeSeconds(), old.spec().maximumExecutionTimeSeconds()),
                    "spec.maximumExecutionTimeSeconds",
                    FROZEN);
        }
        // An elastic job's replacement inherits its worker.
        if (workload.replaces().isEmpty()) {
            checkWorker(workload.status().clusterName(), old, findings);
        }
        Admission admission = workload.status().admission();
        if (admission != null && old.status().admission() != null) {
            findings.require(
                    withoutPlacement(admission)
                            .equals(withoutPlacement(old.status().admission())),
                    "status.admission",
                    "can be set or cleared, but not edited");
        }
        Findings.each(
                workload.status().admissionChecks(),
                "status.admissionChecks",
                (check, path) -> findings.require(
                        check.state() != CheckState.State.Ready
                                || old.status().admissionChecks().stream()
                                        .filter(before -> before.name().equals(check.name())
                                                && before.state() == CheckState.State.Ready)
                                        .allMatch(
                                                before -> before.podSetUpdates().equals(check.podSetUpdates())),
                        path + ".podSetUpdates",
                        "cannot change while the check is Ready"));
    }

    private static void checkWorker(@Nullable String worker, Workload old, Findings findings) {
        String before = old.status().clusterName();
        findings.require(
                worker == null
                        || (before == null
                                ? old.status().nominatedClusterNames().contains(worker)
                                : before.equals(worker)),
                "status.clusterName",
                before == null ? "must be one of the nominatedClusterNames" : "cannot change while it is set");
    }

    private static List<PodSet> canonical(Workload workload) {
        return workload.spec().podSets().stream()
                .map(each -> new PodSet(
                        each.name(),
                        CanonicalJson.of(each.template()),
                        each.count(),
                        each.minCount(),
                        each.topologyRequest()))
                .toList();
    }

    /** An elastic job's slice gives up quota by lowering its counts. */
    private static boolean isSameOrShrunk(Workload workload, Workload old) {
        List<PodSet> now = canonical(workload);
        List<PodSet> before = canonical(old);
        if (now.equals(before)) {
            return true;
        }
        return old.metadata().annotations().containsKey(Keys.SLICE_NAME)
                && now.size() == before.size()
                && IntStream.range(0, now.size())
                        .allMatch(i -> now.get(i).count() <= before.get(i).count()
                                && now.get(i).withCount(before.get(i).count()).equals(before.get(i)));
    }

    /** One WorkloadPriorityClass may give way to another. A pod's PriorityClass is fixed. */
    private static boolean samePrioritySource(
            Workload.@Nullable PriorityClassRef a, Workload.@Nullable PriorityClassRef b) {
        ResourceType mutable = Kind.WORKLOAD_PRIORITY_CLASS.type();
        return Objects.equals(a, b) || (a != null && b != null && a.refersTo(mutable) && b.refersTo(mutable));
    }

    private static Admission withoutPlacement(Admission admission) {
        return new Admission(
                admission.clusterQueue(),
                admission.podSetAssignments().stream()
                        .map(each -> new Admission.Assignment(
                                each.name(), each.flavors(), each.resourceUsage(), each.count(), null, null))
                        .toList());
    }
}
