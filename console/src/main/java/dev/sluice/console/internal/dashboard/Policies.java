package dev.sluice.console.internal.dashboard;

import dev.sluice.api.internal.policy.Aging;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PreemptionPolicy;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.internal.overview.Usages;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Collectors;

/** A ClusterQueue's policies in words, by heading. */
final class Policies {
    private Policies() {}

    static Map<String, String> of(ClusterQueue queue) {
        ClusterQueue.Spec spec = queue.spec();
        var policies = new LinkedHashMap<String, String>();
        policies.put(
                "Order",
                switch (Usages.orderOf(queue)) {
                    case "Backfill" -> "Backfill: a later job passes only if it does not delay the first";
                    case "StrictFIFO" -> "StrictFIFO: a job that does not fit holds up those behind it";
                    default -> "BestEffortFIFO: later jobs pass one that does not fit";
                });
        Aging aging = Aging.of(queue.metadata());
        if (aging.isOn()) {
            policies.put(
                    "Aging",
                    "One point for each " + TextTable.duration(aging.step().toSeconds()) + " of waiting"
                            + (aging.max() == Aging.UNLIMITED ? "" : ", up to " + aging.max()));
        }
        if (spec.admissionScope() != null
                && spec.admissionScope().admissionMode() == ClusterQueue.AdmissionMode.UsageBasedAdmissionFairSharing) {
            policies.put("Fair sharing", "The LocalQueue that has used least goes first");
        }
        PreemptionPolicy preemption = spec.preemption();
        policies.put(
                "Preempts its own",
                switch (preemption.withinClusterQueue()) {
                    case Never -> "Never";
                    case LowerPriority -> "Jobs of lower priority";
                    case LowerOrNewerEqualPriority -> "Jobs of lower priority, and newer ones of the same";
                });
        if (spec.cohortName() != null) {
            policies.put(
                    "Takes back lent quota",
                    switch (preemption.reclaimWithinCohort()) {
                        case Never -> "Never";
                        case LowerPriority -> "From jobs of lower priority";
                        case Any -> "From any job";
                    });
            Integer threshold = preemption.borrowWithinCohort().maxPriorityThreshold();
            policies.put(
                    "Preempts to borrow",
                    preemption.evictsWhileBorrowing()
                            ? "Jobs of lower priority" + (threshold == null ? "" : ", up to " + threshold)
                            : "Never");
        }
        String protection = queue.metadata().annotation(Keys.MIN_RUNTIME);
        if (!protection.isEmpty()) {
            policies.put("Safe from preemption", "For the first " + protection + " of a run");
        }
        if (!spec.checkRules().isEmpty()) {
            policies.put(
                    "Admission checks",
                    spec.checkRules().stream().map(ClusterQueue.CheckRule::name).collect(Collectors.joining(", ")));
        }
        if (spec.stopPolicy() != StopPolicy.None) {
            policies.put(
                    "Stopped",
                    spec.stopPolicy() == StopPolicy.Hold
                            ? "It admits nothing"
                            : "It admits nothing, and evicts what runs");
        }
        return policies;
    }
}
