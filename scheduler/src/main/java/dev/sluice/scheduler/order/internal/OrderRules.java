package dev.sluice.scheduler.order.internal;

import dev.sluice.api.internal.policy.Aging;
import java.util.Map;
import java.util.Set;

/**
 * How one queue orders and groups its waiting workloads. A change takes a new line.
 *
 * @param capacity how much of each resource the queue can have, by which learned backfill compares sizes; else empty
 * @param reservations the names of those in this queue
 * @param restricted whether a budget or a reservation may tell workloads apart by LocalQueue and time limit
 */
public record OrderRules(
        boolean byUsage,
        Backfill backfill,
        Aging aging,
        Map<String, Long> capacity,
        Set<String> reservations,
        boolean restricted) {
    public enum Backfill {
        NONE,
        BY_LIMITS,
        LEARNED
    }

    /** Most queues share these, which keeps them in the processor's cache. */
    public static final OrderRules USUAL = plain(false, false);

    public static OrderRules plain(boolean byUsage, boolean backfill) {
        return new OrderRules(
                byUsage, backfill ? Backfill.BY_LIMITS : Backfill.NONE, Aging.NONE, Map.of(), Set.of(), false);
    }

    public boolean learned() {
        return backfill == Backfill.LEARNED;
    }

    /** Whether a ticket alone does not tell where its workload stands. */
    public boolean ranks() {
        return aging.isOn() || learned() || restricted;
    }
}
