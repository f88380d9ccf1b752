package dev.sluice.scheduler.order.internal;

import dev.sluice.api.internal.policy.Aging;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;

/**
 * A place in a queue's order. All workloads of a tier gain points at the same rate, so their order never changes, and
 * time passes with no workload being moved. The tiers are merged when they are read.
 *
 * @param points in the rising tier, those that it would have had at the epoch
 * @param cost among equal points, the lower goes first
 * @param phase how far into a step its wait began, so that of two with equal points the one nearer its next goes first
 * @param sinceMicros when its wait began, less any time on hold
 * @param expiresAtMicros when it must be worked out again
 */
public record Rank(Tier tier, long points, long cost, long phase, long expiresAtMicros, Aging aging, long sinceMicros) {
    public enum Tier {
        /** Joins a reservation, and goes before all others. */
        RESERVED,
        RISING,
        /** Has gained all the points that it may. */
        CAPPED
    }

    /** The order in which a tree keeps them: tier after tier. */
    public int compareInTree(Rank other) {
        return tier != other.tier ? tier.compareTo(other.tier) : compareAt(other, 0);
    }

    /** The real order, so many aging steps after the epoch. */
    public int compareAt(Rank other, long steps) {
        int order = Boolean.compare(other.tier == Tier.RESERVED, tier == Tier.RESERVED);
        order = order != 0 ? order : Long.compare(other.pointsAt(steps), pointsAt(steps));
        order = order != 0 ? order : Long.compare(cost, other.cost);
        return order != 0 ? order : Long.compare(phase, other.phase);
    }

    /** What aging has added to its priority. */
    public long pointsGainedBy(Instant now) {
        Duration waited = Duration.between(Instant.EPOCH.plus(sinceMicros, ChronoUnit.MICROS), now);
        return aging.isOn() && !waited.isNegative() ? Math.min(aging.max(), waited.dividedBy(aging.step())) : 0;
    }

    private long pointsAt(long steps) {
        return tier == Tier.RISING ? points + steps : points;
    }
}
