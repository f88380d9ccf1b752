package dev.sluice.cli;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.overview.JobListings;
import java.time.InstantSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** A command that lists the jobs which no longer wait. */
abstract class JobListCommand extends QueryCommand.Watchable {
    @Parameters(arity = "0..1", paramLabel = Queries.QUEUE, description = "Only this LocalQueue.")
    private String queue = "";

    @Option(
            names = "--search",
            paramLabel = "WORDS",
            description = "Only jobs with these words in their kind, name, namespace or queue.")
    private String search = "";

    @Option(names = "--limit", paramLabel = "N", description = "The most to show. Default: 100.")
    private int limit = 100;

    abstract Answer list(JobListings listings, JobListings.Selection selection);

    @Override
    final Answer ask(Reader reader) {
        if (limit < 1) {
            throw new InvalidInputException("--limit must be at least 1");
        }
        return list(
                new JobListings(reader, format == Format.wide, InstantSource.system()),
                new JobListings.Selection(queue, search, limit));
    }

    @Command(name = "running", description = "List the jobs that run, with what they use and until when.")
    static final class Running extends JobListCommand {
        @Override
        Answer list(JobListings listings, JobListings.Selection selection) {
            return listings.running(selection);
        }
    }

    @Command(name = "history", description = "List the jobs that have ended, the latest first.")
    static final class History extends JobListCommand {
        @Option(names = "--failed", description = "Only those that failed.")
        private boolean failed;

        @Option(names = "--evictions", description = "List evictions instead, with the job that each made room for.")
        private boolean evictions;

        @Override
        Answer list(JobListings listings, JobListings.Selection selection) {
            if (failed && evictions) {
                throw new InvalidInputException("give --failed or --evictions, not both");
            }
            return evictions ? listings.evictions(selection) : listings.history(selection, failed);
        }
    }
}
