package dev.sluice.scheduler.flavor.internal;

import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.quota.Pair;
import org.jspecify.annotations.Nullable;

/** Keeps one workload from flavors for reasons other than quota. */
public interface FlavorGate {
    FlavorGate OPEN = (pair, amount) -> null;

    /** Why it may not have this much in all, or null if it may. */
    @Nullable
    Refusal objection(Pair pair, long amount);
}
