package dev.sluice.api.config;

import java.util.HashSet;
import java.util.Set;

/** Kueue's feature gates. A few are switches here; for most of the others Sluice has one fixed behaviour. */
final class FeatureGates {
    private static final Set<String> ALWAYS_ON = Set.of(
            "AdmissionFairSharing",
            "AdmissionGatedBy",
            "AssignQueueLabelsForPods",
            "ElasticJobsViaWorkloadSlices",
            "ElasticJobsViaWorkloadSlicesWithTAS",
            "FairSharingPreemptWithinNominal",
            "FairSharingPrioritizeNonBorrowing",
            "FlavorFungibility",
            "HierarchicalCohorts",
            "LendingLimit",
            "LocalQueueDefaulting",
            "ManagedJobsNamespaceSelectorAlwaysRespected",
            "ObjectRetentionPolicies",
            "PrioritySortingWithinCohort",
            "QuotaCheckStrategy",
            "SchedulingEquivalenceHashing",
            "SkipReassignmentForPodOwnedWorkloads",
            "TASAssignmentsEncodingByHostnamePrefix",
            "TASHandleOverlappingFlavors",
            "TASMultiLayerTopology",
            "TASRecomputeAssignmentWithinSchedulingCycle",
            "TASReplaceNodeOnNodeTaints",
            "TASReplaceNodeOnPodTermination",
            "TASValidateWorkloadSliceSize",
            "TopologyAwareScheduling",
            "UnadmittedWorkloadsObservability",
            "VisibilityOnDemand",
            "WorkloadPriorityClassDefaulting");

    private final Section section;
    private final Set<String> switches = new HashSet<>();

    FeatureGates(Section section) {
        this.section = section;
    }

    boolean enabled(String gate) {
        switches.add(gate);
        return section.flag(gate).orElse(true);
    }

    boolean optedIn(String gate) {
        switches.add(gate);
        return section.flag(gate).orElse(false);
    }

    void reportTheRest() {
        for (String gate : section.fields()) {
            boolean on = ALWAYS_ON.contains(gate);
            if (!switches.contains(gate) && section.flag(gate).orElse(on) != on) {
                section.lacks(gate, on ? "this feature is always on" : "Sluice has no such switch");
            }
        }
    }
}
