package dev.sluice.scheduler.forecast;

import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import org.jspecify.annotations.Nullable;

/** How many seconds a workload is taken to run in all. */
record RunTime(long shortest, long likely, long longest, Estimate.Basis basis) {
    private static final double WIDEST_MARGIN = 6;

    long at(Projection.Pace pace) {
        return switch (pace) {
            case FAST -> shortest;
            case LIKELY -> likely;
            case SLOW -> longest;
        };
    }

    /** Null if there is no basis. */
    static @Nullable RunTime of(Ticket ticket, long secondsSoFar, History history) {
        Timing timing = ticket.timing();
        long limit = timing.limit() == 0 ? Long.MAX_VALUE : timing.limit();
        if (timing.expected() > secondsSoFar) {
            long seconds = Math.min(limit, timing.expected());
            return new RunTime(seconds, seconds, seconds, Estimate.Basis.ExpectedRuntime);
        }
        long[] runs = history.runsLike(ticket, secondsSoFar);
        if (runs.length > 0) {
            double margin = marginOf(runs);
            return new RunTime(
                    Math.max(secondsSoFar, Math.round((double) Math.min(limit, runs[0]) / margin)),
                    Math.min(limit, runs[runs.length / 2]),
                    Math.min(limit, Math.round((double) runs[runs.length - 1] * margin)),
                    Estimate.Basis.History);
        }
        if (timing.limit() > 0) {
            return new RunTime(secondsSoFar, limit, limit, Estimate.Basis.TimeLimit);
        }
        // It has outlasted what it was expected to take. The longer it has, the longer it is likely to go on.
        return timing.expected() == 0 && history.runsLike(ticket, 0).length == 0
                ? null
                : new RunTime(
                        secondsSoFar,
                        secondsSoFar + Math.max(10, secondsSoFar / 10),
                        2 * secondsSoFar + 10,
                        timing.expected() == 0 ? Estimate.Basis.History : Estimate.Basis.ExpectedRuntime);
    }

    /**
     * Even with five runs, one in three falls outside those before it. So the range is wider by a factor that grows as
     * they are fewer and further apart. Five that are alike give a tenth.
     */
    private static double marginOf(long[] runs) {
        double spread = (double) Math.max(1, runs[runs.length - 1]) / Math.max(1, runs[0]);
        return Math.min(WIDEST_MARGIN, spread * 5.5 / runs.length);
    }
}
