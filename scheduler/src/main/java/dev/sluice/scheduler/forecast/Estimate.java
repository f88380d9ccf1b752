package dev.sluice.scheduler.forecast;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * When a workload will start if nothing more arrives.
 *
 * @param latest null if it may not start at all, should others run long
 * @param basis the least certain source among the run times that it waits for
 * @param asOf when it was last known to hold, in an estimate that is shown to a user
 */
public record Estimate(
        Instant time,
        Instant earliest,
        @Nullable Instant latest,
        Basis basis,
        @Nullable Instant asOf) {
    public Estimate(Instant time, Instant earliest, @Nullable Instant latest, Basis basis) {
        this(time, earliest, latest, basis, null);
    }

    /** The first three go from the most certain to the least. */
    public enum Basis {
        ExpectedRuntime,
        History,
        TimeLimit,
        /** It waits for no run to end, but for a time: a reset of its budget, say, or a window. */
        Schedule
    }

    /** A forecast may be some seconds old, and nothing starts in the past. */
    public Estimate notBefore(Instant now) {
        UnaryOperator<Instant> later = moment -> (moment.isBefore(now) ? now : moment).truncatedTo(ChronoUnit.SECONDS);
        return new Estimate(
                later.apply(time), later.apply(earliest), latest == null ? null : later.apply(latest), basis, asOf);
    }

    Estimate dated(Instant moment) {
        return new Estimate(time, earliest, latest, basis, moment.truncatedTo(ChronoUnit.SECONDS));
    }
}
