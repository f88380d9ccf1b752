package dev.sluice.launcher.client;

import dev.sluice.api.meta.Condition;
import dev.sluice.launcher.group.Result;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;

/** A job's result, or why there is none. {@code text} is the JSON, or the cause. */
public record Outcome(Kind kind, String text) {
    /** Each failure has Konduktor's name for it, and an exit code of its own. */
    public enum Kind {
        Reported(0),
        JobFailedError(3),
        NoResultReportedError(4),
        ResultTooLargeError(5),
        MalformedResultError(6),
        ResultTimeoutError(7);

        public final int exitCode;

        Kind(int exitCode) {
            this.exitCode = exitCode;
        }
    }

    public static Outcome of(TaskGroup job) {
        TaskGroup.Status status = job.status();
        if (!status.state().isFinal()) {
            return new Outcome(
                    Kind.ResultTimeoutError,
                    "the wait ended while " + job.id() + " was " + status.state() + ". The job goes on");
        }
        if (status.state() != State.SUCCEEDED) {
            return new Outcome(Kind.JobFailedError, job.id() + " is " + status.state() + ": " + status.message());
        }
        return Condition.find(status.conditions(), Result.CONDITION)
                .map(result -> new Outcome(
                        switch (result.reason()) {
                            case Result.MISSING -> Kind.NoResultReportedError;
                            case Result.TOO_LARGE -> Kind.ResultTooLargeError;
                            case Result.MALFORMED -> Kind.MalformedResultError;
                            default -> Kind.Reported;
                        },
                        result.message()))
                .orElse(new Outcome(Kind.NoResultReportedError, "the job has no result"));
    }
}
