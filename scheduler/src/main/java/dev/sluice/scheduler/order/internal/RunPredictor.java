package dev.sluice.scheduler.order.internal;

import java.util.Map;
import java.util.stream.LongStream;

/**
 * Guesses run times for learned backfill, in seconds. It believes only what cannot be understated: how long runs really
 * took, how long those that still run have taken, and time limits, which are enforced. A limit of 0 is none.
 *
 * @param overruns for kin of which one has outlasted its guess and still runs, the doubled guess
 * @param mostlyLimited whether most of what runs in the queue has a time limit
 */
public record RunPredictor(PastRuns history, Map<PastRuns.Kin, Long> overruns, boolean mostlyLimited) {
    public static final RunPredictor NONE = new RunPredictor(PastRuns.EMPTY, Map.of(), false);

    private static final long WITH_NO_HISTORY = 3600;

    /** So that doubling soon gets somewhere. */
    private static final long SHORTEST = 1;

    private LongStream runsLike(PastRuns.Kin kin) {
        PastRuns.Kin closest = history.closestTo(kin);
        LongStream finished = history.of(closest).stream().mapToLong(PastRuns.Run::seconds);
        Long overrun = overruns.get(closest);
        return overrun == null ? finished : LongStream.concat(finished, LongStream.of(overrun));
    }

    private static long within(long limit, long seconds) {
        return Math.max(SHORTEST, limit == 0 ? seconds : Math.min(limit, seconds));
    }

    /** For the order. */
    public long typical(PastRuns.Kin kin, long limit) {
        return within(limit, Math.round(runsLike(kin).average().orElse((double) WITH_NO_HISTORY)));
    }

    /** For passing a reservation. It is 0 if nothing is known. */
    public long longest(PastRuns.Kin kin, long limit) {
        return limit > 0
                ? limit
                : runsLike(kin).map(seconds -> within(0, seconds)).max().orElse(0);
    }

    /** For a workload that runs. Each time that it outlasts the guess, the guess doubles. */
    public long total(PastRuns.Kin kin, long soFar) {
        long guess = within(0, runsLike(kin).max().orElse(WITH_NO_HISTORY));
        while (guess <= soFar) {
            guess *= 2;
        }
        return guess;
    }
}
