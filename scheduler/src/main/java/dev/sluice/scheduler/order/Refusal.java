package dev.sluice.scheduler.order;

/** Why a workload has no quota yet. The reason's name is that of the {@code QuotaReserved} condition. */
public record Refusal(Reason reason, String message) {
    public enum Reason {
        WaitingForQuota,
        ExceedsMaxQuota,
        NoMatchingFlavor,
        WaitingForPreemptedWorkloads,
        WaitingForPodsReady,
        PendingEvaluation,
        Misconfigured,
        Suspended,
        Deactivated,
        AdmissionGated,
        TopologyPlacementFailed
    }

    public Refusal plus(String suffix) {
        return new Refusal(reason, message + suffix);
    }
}
