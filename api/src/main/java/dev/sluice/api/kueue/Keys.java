package dev.sluice.api.kueue;

/** The labels, annotations, finalizers and gates that Sluice reads or writes. */
public final class Keys {
    private static final String KUEUE = "kueue.x-k8s.io/";

    public static final String QUEUE_NAME = KUEUE + "queue-name";
    public static final String PRIORITY_CLASS = KUEUE + "priority-class";
    public static final String MAX_EXEC_TIME = KUEUE + "max-exec-time-seconds";
    public static final String JOB_UID = KUEUE + "job-uid";
    public static final String POD_SET = KUEUE + "podset";
    public static final String LOCAL_QUEUE_NAME = KUEUE + "local-queue-name";
    public static final String CLUSTER_QUEUE_NAME = KUEUE + "cluster-queue-name";
    public static final String WORKLOAD = KUEUE + "workload";
    public static final String ROLE_HASH = KUEUE + "role-hash";
    public static final String STOPPING = KUEUE + "stopping";
    public static final String MIN_PARALLELISM = KUEUE + "job-min-parallelism";
    public static final String COMPLETIONS_EQUAL_PARALLELISM = KUEUE + "job-completions-equal-parallelism";
    public static final String ADMISSION_GATED_BY = KUEUE + "admission-gated-by";
    /** Both a pod's label and its finalizer. */
    public static final String MANAGED = KUEUE + "managed";

    public static final String ADMISSION_GATE = KUEUE + "admission";
    public static final String TOPOLOGY_GATE = KUEUE + "topology";
    public static final String IN_USE_FINALIZER = KUEUE + "resource-in-use";

    public static final String SLUICE_PREFIX = "sluice.dev/";
    /** When the webhook saw the job, to the microsecond. Creation times alone cannot order one second's jobs. */
    public static final String SUBMITTED_AT = SLUICE_PREFIX + "submitted-at";

    public static final String MIN_RUNTIME = SLUICE_PREFIX + "min-runtime";

    /** The name of the LocalQueue and of the WorkloadPriorityClass that unlabelled jobs get. */
    public static final String DEFAULT_NAME = "default";

    private Keys() {}
}
