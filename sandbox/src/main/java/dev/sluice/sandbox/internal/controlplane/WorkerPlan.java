package dev.sluice.sandbox.internal.controlplane;

import java.util.List;

/** The workers of a sandbox: for each, whether it runs Kueue. */
public record WorkerPlan(List<Boolean> runKueue) {
    public static final WorkerPlan NONE = new WorkerPlan(List.of());

    public static String nameOf(int index) {
        return "worker-" + (index + 1);
    }
}
