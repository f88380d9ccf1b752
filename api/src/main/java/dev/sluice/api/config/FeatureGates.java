package dev.sluice.api.config;

import dev.sluice.api.internal.config.Gate;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Kueue's feature gates. A few are switches here; for most of the others Sluice has one fixed behaviour. */
final class FeatureGates {
    private static final Set<String> ALWAYS_ON = Set.of(
            "AdmissionFairSharing",
            "AdmissionGatedBy",
            "AssignQueueLabelsForPods",
            "ConfigurableResourceTransformations",
            "DRAExtendedResources",
            "DynamicResourceAllocation",
            "ElasticJobsViaWorkloadSlices",
            "ElasticJobsViaWorkloadSlicesWithTAS",
            "FairSharingPreemptWithinNominal",
            "FairSharingPrioritizeNonBorrowing",
            "FinishOrphanedWorkloads",
            "FlavorFungibility",
            "FlavorFungibilityPreserveScanProgress",
            "HierarchicalCohorts",
            "KueueDRAIntegration",
            "KueueDRAIntegrationExtendedResource",
            "KueueDRAIntegrationPartitionableDevices",
            "KueueDRARejectWorkloadsWhenDRADisabled",
            "LWSImmutableGroupSize",
            "LendingLimit",
            "LocalQueueDefaulting",
            "ManagedJobsNamespaceSelector",
            "ManagedJobsNamespaceSelectorAlwaysRespected",
            "MetricForWorkloadCreationLatency",
            "MetricsForCohorts",
            "MultiKueue",
            "MultiKueueAdaptersForCustomJobs",
            "MultiKueueBatchJobWithManagedBy",
            "MultiKueueIncrementalDispatcherConfig",
            "MultiKueueIncrementalDispatcherRespectConfigOrder",
            "MultiKueueKubeConfigPathValidation",
            "MultiKueueManagerQuotaAutomation",
            "MultiKueueRedoAdmissionOnEvictionInWorker",
            "MultiKueueWaitForWorkloadAdmitted",
            "MultiplePreemptions",
            "ObjectRetentionPolicies",
            "PodIntegrationCountSucceededPodsAsReady",
            "PrioritizePreemptorWorkloads",
            "PrioritySortingWithinCohort",
            "QuotaCheckStrategy",
            "RecomputeAssignmentUponPreemptionTargetsOverlap",
            "RejectUpdatesToCQWithInvalidOnFlavors",
            "SanitizePodSets",
            "SchedulingEquivalenceHashing",
            "SkipFinalizersForPodsSuspendedByParent",
            "SkipReassignmentForPodOwnedWorkloads",
            "TASAssignmentsEncodingByHostnamePrefix",
            "TASCacheNodeMatchResults",
            "TASCacheTopologyTree",
            "TASCachingRemainingResources",
            "TASGroupedPodSetSlicing",
            "TASHandleOverlappingFlavors",
            "TASMultiLayerTopology",
            "TASPartialSlices",
            "TASRecomputeAssignmentWithinSchedulingCycle",
            "TASReplaceNodeOnNodeTaints",
            "TASReplaceNodeOnPodTermination",
            "TASValidateWorkloadSliceSize",
            "TLSOptions",
            "TopologyAwareScheduling",
            "ValidateRayAndSparkJobUpdates",
            "VectorizedResourceRequests",
            "VisibilityOnDemand",
            "WorkloadIdentifierAnnotations",
            "WorkloadPriorityClassDefaulting",
            "WorkloadResourceRequestsSummary",
            "WorkloadValidateResourcesAreNonNegative",
            "WorkloadValidationForPodSetMetadata");

    private static final Pattern ABSENT = Pattern.compile(String.join(
            "|",
            "MultiKueueAllowInsecureKubeconfigs",
            "MultiKueueClusterProfile",
            "MultiKueueRemoteSpecSync",
            "KueueDRAIntegrationConsumableCapacity",
            "ConcurrentAdmission",
            "ConfigurablePreemptions",
            "DynamicQuotaOrchestration",
            "FailureRecoveryPolicy",
            "FairSharingRefill",
            "FastQuotaReleaseInPodIntegration",
            "QueueVisibility",
            "SchedulerLibraryIntegration",
            "ShortWorkloadNames",
            "SparkApplicationIntegration",
            "TASRespectNodeAffinityPreferred",
            "UnadmittedWorkloadsExplicitStatus",
            "WaitForPodsReadyMaxNotReady"));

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

    Set<Gate> switchedOn() {
        return Arrays.stream(Gate.values())
                .filter(gate -> gate.onByDefault ? enabled(gate.name()) : optedIn(gate.name()))
                .collect(Collectors.toUnmodifiableSet());
    }

    void reportTheRest() {
        for (String gate : section.fields()) {
            section.flag(gate).filter(wanted -> !switches.contains(gate)).ifPresent(wanted -> {
                if (ALWAYS_ON.contains(gate)) {
                    section.warnIf(!wanted, gate, "has no effect: this feature is always on");
                } else if (ABSENT.matcher(gate).matches()) {
                    section.warnIf(wanted, gate, "has no effect: Sluice lacks this feature");
                } else {
                    section.lacks(gate, "Sluice has no such switch");
                }
            });
        }
    }
}
