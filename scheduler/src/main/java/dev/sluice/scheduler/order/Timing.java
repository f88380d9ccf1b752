package dev.sluice.scheduler.order;

/**
 * What a workload itself says of how long it runs. Times are in seconds, and 0 is unknown.
 *
 * @param family equal for the jobs of one queue that are runs of the same thing
 * @param variant equal for those of a family that also have the same size and limit
 * @param limit what is left of its enforced time limit
 */
public record Timing(int family, int variant, long expected, long limit) {
    public static final Timing UNKNOWN = new Timing(0, 0, 0, 0);

    /** A run that was evicted starts over, with less of its limit left. */
    public Timing after(long secondsRun) {
        return limit == 0 ? this : new Timing(family, variant, expected, Math.max(1, limit - secondsRun));
    }
}
