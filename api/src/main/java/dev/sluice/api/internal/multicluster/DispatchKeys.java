package dev.sluice.api.internal.multicluster;

import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;

/** What a manager and its workers write for each other, and what users write for them. */
public final class DispatchKeys {
    /** The admission check's controller, a dispatched job's {@code managedBy}, and the gate on its copies. */
    public static final String CONTROLLER = "kueue.x-k8s.io/multikueue";

    /** On everything that a manager makes on a worker. */
    public static final String ORIGIN = "kueue.x-k8s.io/multikueue-origin";

    /** On a job: a selector for the labels of MultiKueueClusters. */
    public static final String WORKERS = "sluice.dev/workers";

    public static final String WHEN_CUT_OFF = "sluice.dev/when-cut-off";
    public static final String STOP = "Stop";
    public static final String CONTINUE = "Continue";
    public static final String KEEP_FINISHED = "sluice.dev/keep-finished";

    /** A worker refuses the keys under {@code sluice.dev/} that it does not know, and it may be older than its manager. */
    private static final String OWN = "dispatch.sluice.dev/";

    /** On a copy: the UID of its original. */
    public static final String ORIGINAL = OWN + "original";

    /** On a copy: the MultiKueueCluster for which it was made. Two of those may lead to one cluster. */
    public static final String WORKER = OWN + "worker";

    /** On a Workload's copy, until its job adopts it: it is the envelope of a run. */
    public static final String RUN = OWN + "run";

    /** On a copy: the Workload that it was made for, and which of that one's reservations. */
    public static final String RESERVATION = OWN + "reservation";

    /** On a Workload's copy: a digest of the pods that it asks for, which the worker may have edited since. */
    public static final String PODS = OWN + "pods";

    /** On a Workload's copy: the priority that the manager last gave it. The worker may have changed its own since. */
    public static final String PRIORITY = OWN + "priority";

    /** On a manager's Workload: the workers on which it may evict others. */
    public static final String EVICTS_ON = OWN + "evicts-on";

    /** On a manager's Lease: the worker follows it. */
    public static final String ENFORCED = OWN + "enforced";

    public static final ResourceType LEASE = new ResourceType("coordination.k8s.io", "v1", "Lease", "leases");

    /** On the pods of a copy. */
    public static final String WORKER_POD = "kueue.x-k8s.io/multikueue-worker-workload-pod";

    /** Conditions of a MultiKueueCluster. */
    public static final String STOPS_WHEN_CUT_OFF = "StopsWhenCutOff";

    public static final String SERVES_ALL_KINDS = "ServesAllKinds";

    /** A Secret's entry. */
    public static final String KUBECONFIG = "kubeconfig";

    private DispatchKeys() {}

    /** An origin is a label's value, which a name need not be able to hold. */
    public static String leaseName(String origin) {
        return "manager-" + Names.digest("SHA-256", origin).substring(0, 12);
    }
}
