package dev.sluice.cli;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Manifest;
import dev.sluice.console.Answer;
import dev.sluice.console.JobActions;
import dev.sluice.console.Listings;
import dev.sluice.console.Reader;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands for people whose jobs wait. */
final class Queries {
    static final String JOB = "JOB";
    static final String QUEUE = "QUEUE";
    static final String JOB_HELP =
            "NAME or KIND/NAME, such as train or pipelinerun/build, or the id that launch printed.";

    /** The exit code for a job that has failed, or never could start. It is that of {@code result} too. */
    static final int JOB_FAILED = 3;

    private Queries() {}

    private static JobActions actions(Reader reader) {
        return new JobActions(reader, InstantSource.system());
    }

    @Command(name = "queues", description = "List the queues, with their usage and quota.")
    static final class Queues extends QueryCommand.Watchable {
        @Override
        Answer ask(Reader reader) {
            return new Listings(reader, format == Format.wide, InstantSource.system()).queues();
        }
    }

    @Command(name = "pending", description = "List the jobs that wait, with why and until when.")
    static final class Pending extends QueryCommand.Watchable {
        @Parameters(arity = "0..1", paramLabel = QUEUE, description = "Only this LocalQueue.")
        private @Nullable String queue;

        @Option(names = "--limit", paramLabel = "N", description = "The most to show of each queue. Default: 100.")
        private int limit = 100;

        @Override
        Answer ask(Reader reader) {
            if (limit < 1) {
                throw new InvalidInputException("--limit must be at least 1");
            }
            return new Listings(reader, format == Format.wide, InstantSource.system()).pending(queue, limit);
        }
    }

    @Command(name = "why", description = "Say why a job waits, and when it should start.")
    static final class Why extends QueryCommand.Watchable {
        @Parameters(paramLabel = JOB, description = JOB_HELP)
        private String job = "";

        @Override
        Answer ask(Reader reader) {
            return actions(reader).why(job);
        }
    }

    @Command(name = "try", description = "Ask what would happen to a job, creating nothing.")
    static final class Try extends QueryCommand {
        @Option(
                names = {"-f", "--filename"},
                paramLabel = "FILE",
                required = true,
                description = "The job's manifest or task file, or - for a manifest on standard input.")
        private Path file = Path.of("-");

        @Option(names = "--queue", paramLabel = QUEUE, description = "Try this LocalQueue, whatever the job names.")
        private @Nullable String queue;

        @Option(names = "--fail-if-never", description = "Exit with 3 if a job could never start.")
        private boolean failIfNever;

        private boolean anyNeverStarts;

        @Override
        Answer ask(Reader reader) {
            Answer answer = actions(reader).tryAll(manifests(reader), queue);
            anyNeverStarts = answer.data()
                    .path("items")
                    .valueStream()
                    .anyMatch(item -> item.at("/waitingFor/neverFits").booleanValue(false));
            return answer;
        }

        private List<Manifest> manifests(Reader reader) {
            if (file.toString().equals("-")) {
                return Manifest.readAll(Path.of("/dev/stdin"));
            }
            return TaskTrials.isTaskFile(file) ? TaskTrials.manifestsOf(file, reader, queue) : Manifest.readAll(file);
        }

        @Override
        int exitCode() {
            return failIfNever && anyNeverStarts ? JOB_FAILED : 0;
        }
    }
}
