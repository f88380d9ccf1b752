package dev.sluice.controller.internal.quota;

import dev.sluice.api.kueue.WorkloadStatus;
import java.util.List;

/** What a feature has found to be wrong with a Workload's reservation. */
public sealed interface Correction {
    /** Pods that had finished are being made again, so only these are still spare. */
    record TakeBack(List<WorkloadStatus.ReclaimablePods> spare) implements Correction {}

    /** Its pods cannot be created, so its quota is better given to others for a while. */
    record Postpone(String cause, String message) implements Correction {}

    /** It has not started and cannot for now, so it returns to its place in the queue. */
    record Withdraw(String message) implements Correction {}
}
