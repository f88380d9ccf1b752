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
    public static final String PREBUILT_WORKLOAD = KUEUE + "prebuilt-workload-name";
    public static final String SUSPENDING_PARENT = KUEUE + "pod-suspending-parent";

    public static final String GROUP_NAME = KUEUE + "pod-group-name";
    public static final String GROUP_TOTAL = KUEUE + "pod-group-total-count";
    public static final String GROUP_FAST_ADMISSION = KUEUE + "pod-group-fast-admission";
    public static final String GROUP_SERVING = KUEUE + "pod-group-serving";
    public static final String RETRIABLE_IN_GROUP = KUEUE + "retriable-in-group";
    public static final String IS_GROUP_WORKLOAD = KUEUE + "is-group-workload";

    public static final String REQUIRED_TOPOLOGY = KUEUE + "podset-required-topology";
    public static final String PREFERRED_TOPOLOGY = KUEUE + "podset-preferred-topology";
    public static final String UNCONSTRAINED_TOPOLOGY = KUEUE + "podset-unconstrained-topology";
    public static final String SLICE_TOPOLOGY = KUEUE + "podset-slice-required-topology";
    public static final String SLICE_SIZE = KUEUE + "podset-slice-size";
    public static final String SLICE_CONSTRAINTS = KUEUE + "podset-slice-required-topology-constraints";
    public static final String POD_SET_GROUP = KUEUE + "podset-group-name";
    public static final String POD_INDEX_OFFSET = KUEUE + "pod-index-offset";
    public static final String GROUP_POD_INDEX = KUEUE + "pod-group-pod-index";
    public static final String GROUP_POD_INDEX_LABEL = KUEUE + "pod-group-pod-index-label";

    public static final String HOSTNAME = "kubernetes.io/hostname";
    public static final String JOB_COMPLETION_INDEX = "batch.kubernetes.io/job-completion-index";
    public static final String JOBSET_JOB_INDEX = "jobset.sigs.k8s.io/job-index";
    public static final String JOBSET_EXCLUSIVE = "alpha.jobset.sigs.k8s.io/exclusive-topology";

    /** Both a job's annotation and the gate on its pods. */
    public static final String ELASTIC = KUEUE + "elastic-job";

    public static final String SLICE_NAME = KUEUE + "workload-slice-name";
    public static final String SLICE_REPLACES = KUEUE + "workload-slice-replacement-for";

    /** Both a pod's label and its finalizer. */
    public static final String MANAGED = KUEUE + "managed";

    public static final String ADMISSION_GATE = KUEUE + "admission";
    public static final String TOPOLOGY_GATE = KUEUE + "topology";
    public static final String IN_USE_FINALIZER = KUEUE + "resource-in-use";

    public static final String SLUICE_PREFIX = "sluice.dev/";
    /** When the webhook saw the job, to the microsecond. Creation times alone cannot order one second's jobs. */
    public static final String SUBMITTED_AT = SLUICE_PREFIX + "submitted-at";

    public static final String MIN_RUNTIME = SLUICE_PREFIX + "min-runtime";

    /** On a gated pod that has no Workload of its own: the name under which its job or group is queued. */
    public static final String RUNS_UNDER = SLUICE_PREFIX + "runs-under";

    /** On a pod group's Workload: the members that succeeded and were then deleted, as {@code ROLE/UID,...}. */
    public static final String SUCCEEDED_PODS = SLUICE_PREFIX + "succeeded-pods";

    public static final String TEKTON_ADMISSION = SLUICE_PREFIX + "tekton-admission";
    public static final String WHOLE_RUN = "PipelineRun";
    public static final String POD_BY_POD = "Pod";

    /** On a run that was created pending. It joins the queue when its author clears {@code spec.status}. */
    public static final String PENDING_BY_AUTHOR = SLUICE_PREFIX + "pending-by-author";

    public static final String PREEMPT_STARTED_RUNS = SLUICE_PREFIX + "preempt-started-runs";

    public static final String BACKFILL = SLUICE_PREFIX + "backfill";
    public static final String EXPECTED_RUNTIME = SLUICE_PREFIX + "expected-runtime";

    public static final String PLACEMENT = SLUICE_PREFIX + "placement";
    public static final String BALANCED = "Balanced";
    public static final String SWAP_ON_CORDON = SLUICE_PREFIX + "swap-on-cordon";

    /** On a Workload's copy of a JobSet's template: the level at which each Job has a domain to itself. */
    public static final String EXCLUSIVE_TOPOLOGY = SLUICE_PREFIX + "exclusive-topology";

    /** The name of the LocalQueue and of the WorkloadPriorityClass that unlabelled jobs get. */
    public static final String DEFAULT_NAME = "default";

    private Keys() {}
}
