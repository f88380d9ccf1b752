package dev.sluice.controller.internal.runs.pods;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.runs.sizing.QuotaPool;
import dev.sluice.controller.internal.runs.sizing.RunSize;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import tools.jackson.databind.node.ObjectNode;

/** The quota of one of a run's Workloads, and how much of it the pods take. */
final class RunReservation {
    final Workload workload;
    final Admission admission;
    private final Map<QuotaPool, Long> reserved = new HashMap<>();
    private final Map<QuotaPool, Long> used = new HashMap<>();

    /** The part of what is used that does not come free before the run ends. */
    private final Map<QuotaPool, Long> standing = new HashMap<>();

    private boolean hasPods;

    RunReservation(Workload workload) {
        this.workload = workload;
        admission = workload.reservation().orElseThrow();
        for (Admission.Assignment assignment : admission.podSetAssignments()) {
            Map<String, Long> amounts = Amounts.ofAll(assignment.resourceUsage());
            assignment
                    .flavors()
                    .keySet()
                    .forEach(resource -> reserved.merge(
                            QuotaPool.of(assignment, resource), amounts.getOrDefault(resource, 0L), Amounts::add));
        }
    }

    /** The name of the Workload that a pod was released on, or is being released on. */
    static String workloadOf(ManagedPod pod) {
        return pod.gated
                ? requireNonNull(pod.lastRelease).workload().key().name()
                : pod.metadata.annotation(Keys.WORKLOAD);
    }

    Admission.Assignment assignmentOf(ManagedPod released) {
        Map<String, String> labels = released.gated
                ? requireNonNull(released.lastRelease).injection().ownLabels()
                : released.metadata.labels();
        return admission
                .assignment(labels.getOrDefault(Keys.POD_SET, ""))
                .orElse(admission.podSetAssignments().get(0));
    }

    void charge(Admission.Assignment assignment, Map<String, Long> amounts, boolean untilTheEnd) {
        hasPods = true;
        amounts.forEach((resource, amount) -> {
            if (assignment.flavors().containsKey(resource)) {
                used.merge(QuotaPool.of(assignment, resource), amount, Amounts::add);
                standing.merge(QuotaPool.of(assignment, resource), untilTheEnd ? amount : 0, Amounts::add);
            }
        });
    }

    boolean hasPods() {
        return hasPods;
    }

    boolean fitsNow(Admission.Assignment assignment, Map<String, Long> amounts) {
        return fits(assignment, amounts, used);
    }

    /** Whether they would fit once the tasks that run now have ended. */
    boolean fitsInTurn(Admission.Assignment assignment, Map<String, Long> amounts) {
        return fits(assignment, amounts, standing);
    }

    private boolean fits(Admission.Assignment assignment, Map<String, Long> amounts, Map<QuotaPool, Long> taken) {
        return amounts.entrySet().stream().allMatch(asked -> {
            if (!assignment.flavors().containsKey(asked.getKey())) {
                return asked.getValue() == 0;
            }
            QuotaPool pool = QuotaPool.of(assignment, asked.getKey());
            return Amounts.add(asked.getValue(), taken.getOrDefault(pool, 0L)) <= reserved.getOrDefault(pool, 0L);
        });
    }

    /** Nothing of any resource that pods ask for. */
    Map<QuotaPool, Long> withoutPods() {
        return reserved.keySet().stream()
                .filter(pool -> !RunSize.isOfTheRunItself(pool.resource()))
                .collect(Collectors.toMap(pool -> pool, pool -> 0L));
    }

    /** The write that lowers these pools to what is needed, but never below what the pods take. Empty if none would change. */
    Optional<Write> lowerTo(Map<QuotaPool, Long> needed, Cluster cluster) {
        var left = new HashMap<>(needed);
        left.replaceAll((pool, amount) -> Math.max(amount, used.getOrDefault(pool, 0L)));
        var assignments = new ArrayList<Admission.Assignment>();
        for (Admission.Assignment assignment : admission.podSetAssignments()) {
            var usage = new TreeMap<>(assignment.resourceUsage());
            for (String resource : assignment.flavors().keySet()) {
                QuotaPool pool = QuotaPool.of(assignment, resource);
                long held = Amounts.of(resource, usage.getOrDefault(resource, Quantity.ZERO));
                long kept = Math.min(held, left.getOrDefault(pool, held));
                left.computeIfPresent(pool, (same, amount) -> amount - kept);
                if (kept < held) {
                    usage.put(resource, Amounts.quantity(resource, kept));
                }
            }
            assignments.add(assignment.with(assignment.count(), usage));
        }
        var lower = new Admission(admission.clusterQueue(), assignments);
        return lower.equals(admission)
                ? Optional.empty()
                : Optional.of(Write.status(
                        Urgency.ADMISSION,
                        cluster.workloads,
                        workload.metadata(),
                        ((ObjectNode) Json.tree(workload.status())).set("admission", Json.tree(lower))));
    }
}
