package dev.sluice.api.kueue;

import dev.sluice.api.internal.multicluster.MultiKueueCluster;
import dev.sluice.api.internal.multicluster.MultiKueueConfig;
import dev.sluice.api.internal.provisioning.ProvisioningRequestConfig;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import java.util.Arrays;
import java.util.Optional;

/** The kinds of {@code kueue.x-k8s.io} that Sluice serves. */
public enum Kind {
    RESOURCE_FLAVOR(ResourceFlavor.class, "resourceflavors"),
    CLUSTER_QUEUE(ClusterQueue.class, "clusterqueues"),
    LOCAL_QUEUE(LocalQueue.class, "localqueues"),
    WORKLOAD(Workload.class, "workloads"),
    WORKLOAD_PRIORITY_CLASS(WorkloadPriorityClass.class, "workloadpriorityclasses"),
    COHORT(Cohort.class, "cohorts"),
    TOPOLOGY(Topology.class, "topologies"),
    ADMISSION_CHECK(AdmissionCheck.class, "admissionchecks"),
    PROVISIONING_REQUEST_CONFIG(ProvisioningRequestConfig.class, "provisioningrequestconfigs"),
    MULTI_KUEUE_CLUSTER(MultiKueueCluster.class, "multikueueclusters"),
    MULTI_KUEUE_CONFIG(MultiKueueConfig.class, "multikueueconfigs");

    public static final String GROUP = "kueue.x-k8s.io";
    public static final String V1BETA1 = "v1beta1";
    public static final String V1BETA2 = "v1beta2";

    private final Class<? extends Resource> record;

    @SuppressWarnings("ImmutableEnumChecker") // It is a record of strings.
    private final ResourceType type;

    Kind(Class<? extends Resource> record, String plural) {
        this.record = record;
        type = new ResourceType(GROUP, V1BETA2, record.getSimpleName(), plural);
    }

    public static Optional<Kind> named(String kind) {
        return Arrays.stream(values())
                .filter(each -> each.record.getSimpleName().equals(kind))
                .findFirst();
    }

    public Class<? extends Resource> record() {
        return record;
    }

    /** The stored version. */
    public ResourceType type() {
        return type;
    }

    public String crdName() {
        return type.plural() + "." + GROUP;
    }

    /** Whether the versions differ in a stored field, so that the API server must call the conversion webhook. */
    public boolean needsConversion() {
        return this == CLUSTER_QUEUE
                || this == LOCAL_QUEUE
                || this == WORKLOAD
                || this == COHORT
                || this == MULTI_KUEUE_CLUSTER;
    }
}
