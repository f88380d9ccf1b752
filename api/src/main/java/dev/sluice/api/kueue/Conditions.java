package dev.sluice.api.kueue;

/** The types of condition on Kueue's resources. */
public final class Conditions {
    public static final String ACTIVE = "Active";
    public static final String QUOTA_RESERVED = "QuotaReserved";
    public static final String ADMITTED = "Admitted";
    public static final String FINISHED = "Finished";
    public static final String EVICTED = "Evicted";
    public static final String PREEMPTED = "Preempted";
    public static final String REQUEUED = "Requeued";
    public static final String PODS_READY = "PodsReady";
    public static final String DEACTIVATION_TARGET = "DeactivationTarget";

    public static final String WAITING_FOR_REPLACEMENTS = "WaitingForReplacementPods";

    private Conditions() {}
}
