package dev.sluice.api.internal.config;

import java.util.Arrays;
import java.util.Set;
import java.util.stream.Collectors;

/** The feature gates that the controller and the webhook ask about, by Kueue's names. */
public enum Gate {
    PriorityBoost(false),

    /** Preemption gates. */
    MultiKueueOrchestratedPreemption(true),

    /** Specific reasons on {@code QuotaReserved=False}. */
    UnadmittedWorkloadsObservability(true);

    public final boolean onByDefault;

    Gate(boolean onByDefault) {
        this.onByDefault = onByDefault;
    }

    public static Set<Gate> defaults() {
        return Arrays.stream(values()).filter(gate -> gate.onByDefault).collect(Collectors.toUnmodifiableSet());
    }
}
