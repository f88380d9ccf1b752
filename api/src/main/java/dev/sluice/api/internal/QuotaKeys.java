package dev.sluice.api.internal;

import dev.sluice.api.kueue.Keys;

/** The labels and annotations by which quota is kept true to the pods. */
public final class QuotaKeys {
    /** On a ClusterQueue: {@link #ENFORCE}, which is the default, or {@link #REPORT}. */
    public static final String ENFORCEMENT = Keys.SLUICE_PREFIX + "quota-enforcement";

    public static final String ENFORCE = "Enforce";
    public static final String REPORT = "Report";

    /** On a pod: when it was last suspected of running beyond its job's quota. */
    public static final String OVER_QUOTA = Keys.SLUICE_PREFIX + "over-quota";

    /** On a pod template: what its admission added, so that exactly that can be taken out again. */
    public static final String INJECTED = Keys.SLUICE_PREFIX + "injected";

    /** On a Workload: see {@link ObservedRequests}. */
    public static final String OBSERVED_REQUESTS = Keys.SLUICE_PREFIX + "observed-requests";

    /** On a Workload: how long its job ran on the Workloads that it replaces. */
    public static final String EARLIER_RUN_SECONDS = Keys.SLUICE_PREFIX + "earlier-run-seconds";

    /** On a Workload: the generation of the WorkloadPriorityClass whose value it last took, if not the first. */
    public static final String PRIORITY_GENERATION = Keys.SLUICE_PREFIX + "priority-generation";

    /** On an Argo Workflow: that it is suspended to wait for quota, and not paused by its user. */
    public static final String HELD = Keys.SLUICE_PREFIX + "held";

    private QuotaKeys() {}
}
