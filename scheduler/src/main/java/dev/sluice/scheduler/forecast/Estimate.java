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
 */
public record Estimate(
        Instant time, Instant earliest, @Nullable Instant latest, Basis basis) {
    /** From the most certain to the least. */
    public enum Basis {
        ExpectedRuntime,
        History,
        TimeLimit
    }

    /** A forecast may be some seconds old, and nothing starts in the past. */
    public Estimate notBefore(Instant now) {
        UnaryOperator<Instant> later = moment -> (moment.isBefore(now) ? now : moment).truncatedTo(ChronoUnit.SECONDS);
        return new Estimate(
                later.apply(time), later.apply(earliest), latest == null ? null : later.apply(latest), basis);
    }
}
