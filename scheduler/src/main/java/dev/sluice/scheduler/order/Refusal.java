package dev.sluice.scheduler.order;

import dev.sluice.scheduler.quota.Pair;
import org.jspecify.annotations.Nullable;

/** Why a workload has no quota yet. The reason's name is that of the {@code QuotaReserved} condition. */
public record Refusal(Reason reason, String message, Detail detail) {
    public Refusal(Reason reason, String message) {
        this(
                reason,
                message,
                new Detail(
                        message,
                        null,
                        0,
                        0,
                        reason == Reason.NoMatchingFlavor || reason == Reason.Misconfigured,
                        false));
    }

    /**
     * What {@link WaitingFor} is made from.
     *
     * @param text names no other workload; unused if there is a pair
     * @param had what was available, or if it is hopeless, the most that ever could be
     * @param yields whether it would fit, but for a backfill reservation
     */
    public record Detail(String text, @Nullable Pair pair, long needed, long had, boolean hopeless, boolean yields) {
        public static Detail saying(String text, boolean hopeless) {
            return new Detail(text, null, 0, 0, hopeless, false);
        }

        public static Detail lacking(Pair pair, long needed, long had, boolean hopeless) {
            return new Detail("", pair, needed, had, hopeless, false);
        }

        public static Detail yielding(String text) {
            return new Detail(text, null, 0, 0, false, true);
        }
    }

    /** For a message that names no other workload, and so suits the workload's owner as it is. */
    public static Refusal saying(Reason reason, String message, boolean hopeless) {
        return new Refusal(reason, message, Detail.saying(message, hopeless));
    }

    /** Whether the workload would start once enough others had ended. */
    boolean wantsRoom() {
        return (reason == Reason.WaitingForQuota || reason == Reason.TopologyPlacementFailed)
                && !detail.hopeless
                && !detail.yields;
    }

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
        TopologyPlacementFailed,

        /** It would evict others, but for a closed preemption gate. */
        PreemptionGated,

        /** Its job is held, or has been scaled to no pods. */
        OnHold,
        BudgetExhausted,
        /** The quota is kept for a Reservation, or the one that it joins is closed or full. */
        WaitingForReservation
    }

    public Refusal plus(String suffix) {
        return new Refusal(reason, message + suffix, detail);
    }
}
