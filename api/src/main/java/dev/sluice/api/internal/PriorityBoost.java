package dev.sluice.api.internal;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.config.Gate;
import dev.sluice.api.kueue.Workload;
import java.util.OptionalInt;

/** An amount that another controller adds to a Workload's priority, without editing its spec. */
public final class PriorityBoost {
    public static final String KEY = "kueue.x-k8s.io/priority-boost";

    private PriorityBoost() {}

    /** Empty unless the text is a whole number of 32 bits. */
    public static OptionalInt parse(String text) {
        try {
            return OptionalInt.of(Integer.parseInt(text));
        } catch (NumberFormatException malformed) {
            return OptionalInt.empty();
        }
    }

    public static int priorityOf(Workload workload, Configuration configuration) {
        String boost = workload.metadata().annotations().get(KEY);
        if (boost == null || !configuration.gates().contains(Gate.PriorityBoost)) {
            return workload.priority();
        }
        long sum = (long) workload.priority() + parse(boost).orElse(0);
        return (int) Math.max(Integer.MIN_VALUE, Math.min(Integer.MAX_VALUE, sum));
    }
}
