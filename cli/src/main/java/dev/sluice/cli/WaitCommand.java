package dev.sluice.cli;

import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.Advice;
import dev.sluice.console.internal.steering.JobWait;
import dev.sluice.kube.ApiException;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "wait",
        description =
                "Wait until a job starts or ends. Exits with 3 if it fails, is stopped or is deleted, and with 7 if the time runs out.")
final class WaitCommand extends QueryCommand {
    /** As for {@code result}. */
    private static final int TIMED_OUT = 7;

    enum Moment {
        start,
        end
    }

    @Parameters(paramLabel = Queries.JOB, description = Queries.JOB_HELP)
    private String job = "";

    @Option(names = "--for", paramLabel = "MOMENT", description = "${COMPLETION-CANDIDATES}. Default: end.")
    private Moment moment = Moment.end;

    @Option(
            names = "--timeout",
            paramLabel = "TIME",
            description = "Such as 90s or 2h. With 0 it looks once. Default: no limit.")
    private @Nullable String timeout;

    private JobWait.Outcome outcome = JobWait.Outcome.TimedOut;
    private String lastTrouble = "";

    @Override
    Answer ask(Reader reader) {
        JobWait.Result result = new JobWait(reader, InstantSource.system())
                .await(
                        job,
                        moment == Moment.start,
                        timeout == null ? ChronoUnit.FOREVER.getDuration() : Watching.duration(timeout),
                        this::report);
        outcome = result.outcome();
        return result.answer();
    }

    private void report(ApiException trouble) {
        String advice = Advice.of(trouble);
        if (!advice.equals(lastTrouble)) {
            System.err.println("sluice: still waiting: " + advice);
        }
        lastTrouble = advice;
    }

    @Override
    int exitCode() {
        return switch (outcome) {
            case Started, Succeeded -> 0;
            case Failed, Stopped, Deleted -> Queries.JOB_FAILED;
            case TimedOut -> TIMED_OUT;
        };
    }
}
