package dev.sluice.console.internal.steering;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.lookup.FoundJob;
import dev.sluice.console.internal.lookup.JobFinder;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.UnsuspendedKind;
import dev.sluice.kube.ApiException;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Consumer;

/** Waits for a job to start or to end. */
public record JobWait(Reader reader, InstantSource clock) {
    public enum Outcome {
        Started,
        Succeeded,
        Failed,
        /** By a policy, so that it will go no further unless someone resumes it. */
        Stopped,
        Deleted,
        TimedOut
    }

    public record Result(Outcome outcome, Answer answer) {}

    /** A job has started once it is admitted. Failures that may pass go to {@code onTrouble}, and do not end the wait. */
    public Result await(String name, boolean onlyStart, Duration timeout, Consumer<ApiException> onTrouble) {
        var finder = new JobFinder(reader);
        FoundJob job = finder.find(name);
        if (!onlyStart && job.kind().orElse(null) instanceof UnsuspendedKind) {
            throw new InvalidInputException(job.name() + " is a service, which has no end. Add --for start");
        }
        if (onlyStart && job.workloads().isEmpty() && !job.hasEnded() && !job.mayGetAWorkload()) {
            throw new InvalidInputException(
                    job.name() + " waits in no queue, so only its end can be awaited. Leave out --for");
        }
        return new Polling(clock, timeout)
                .until(() -> {
                    try {
                        return finder.again(job)
                                .map(now -> judge(now, onlyStart))
                                .orElseGet(() -> Optional.of(result(job, Outcome.Deleted, "was deleted", "")));
                    } catch (ApiException e) {
                        if (e.code() != 0 && e.code() != 429 && e.code() < 500) {
                            throw e;
                        }
                        onTrouble.accept(e);
                        return Optional.empty();
                    }
                })
                .orElseGet(() -> result(
                        job,
                        Outcome.TimedOut,
                        "has not " + (onlyStart ? "started" : "ended") + " after "
                                + TextTable.duration(timeout.toSeconds()) + ", and goes on. `sluice why " + job.name()
                                + "` says where it stands",
                        ""));
    }

    private static Optional<Result> judge(FoundJob job, boolean onlyStart) {
        if (onlyStart
                && job.workloads().stream()
                        .anyMatch(workload -> workload.is(Conditions.ADMITTED) && !workload.is(Conditions.EVICTED))) {
            return Optional.of(result(job, Outcome.Started, "has started", ""));
        }
        if (job.hasEnded()) {
            JobKind.Ending ending = job.ending().orElseGet(() -> endOfLastWorkload(job));
            return Optional.of(
                    ending.succeeded()
                            ? result(job, Outcome.Succeeded, "has succeeded", "")
                            : result(job, Outcome.Failed, "has failed", ending.message()));
        }
        return job.unfinished().stream()
                .filter(workload -> !workload.spec().active() && !job.goesOn())
                .flatMap(workload -> workload.holding(Conditions.EVICTED).stream())
                .filter(evicted -> evicted.reason().startsWith("DeactivatedDueTo"))
                .findFirst()
                .map(evicted -> result(job, Outcome.Stopped, "was stopped by a policy", evicted.message()));
    }

    private static JobKind.Ending endOfLastWorkload(FoundJob job) {
        Condition finished = job.workloads().stream()
                .flatMap(workload -> workload.holding(Conditions.FINISHED).stream())
                .max(Comparator.comparing(Condition::lastTransitionTime))
                .orElseThrow();
        return new JobKind.Ending(finished.reason().equals("Succeeded"), finished.message());
    }

    private static Result result(FoundJob job, Outcome outcome, String what, String why) {
        String text = job.name() + " " + what + (why.isEmpty() ? "" : ": " + TextTable.printable(why));
        return new Result(
                outcome,
                new Answer(
                        Json.object()
                                .put("job", job.name())
                                .put("outcome", outcome.name())
                                .put("message", text),
                        text + "\n"));
    }
}
