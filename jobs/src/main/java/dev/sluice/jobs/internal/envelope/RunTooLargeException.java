package dev.sluice.jobs.internal.envelope;

import static java.util.Objects.requireNonNull;

/** A run is past one of the limits on what measuring it may cost. The message is fit to show its user. */
public final class RunTooLargeException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public RunTooLargeException(String what, long limit) {
        super("the run is too large to measure: Sluice allows at most " + limit + " " + what);
    }

    public String reason() {
        return requireNonNull(getMessage());
    }
}
