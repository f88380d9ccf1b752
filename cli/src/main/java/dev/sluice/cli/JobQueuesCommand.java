package dev.sluice.cli;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.launcher.client.Jobs;
import dev.sluice.launcher.jobqueue.JobQueue;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "job-queues",
        description = "See, stop and resume job queues.",
        subcommands = {JobQueuesCommand.Listing.class, JobQueuesCommand.Stop.class, JobQueuesCommand.Resume.class})
final class JobQueuesCommand {
    private JobQueuesCommand() {}

    @Command(name = "list", description = "List them.")
    static final class Listing extends QueryCommand.Watchable {
        @Override
        Answer ask(Reader reader) {
            List<JobQueue> queues = new Jobs(ClusterOptions.callerOf(reader)).queues();
            var table = new TextTable(List.of("NAME", "MODE", "RUNNING", "WAITING", "STOPPED", "MESSAGE"));
            queues.forEach(queue -> table.add(
                    queue.metadata().name(),
                    queue.spec().mode(),
                    queue.status().running().size() + "/" + queue.spec().maxConcurrency(),
                    queue.status().waiting(),
                    queue.spec().stopped(),
                    requireNonNullElse(queue.status().message(), "")));
            return new Answer(Json.object().set("items", Json.tree(queues)), table.toString());
        }
    }

    @Command(name = "stop", description = "Give no more jobs their turn. Those that wait keep their order.")
    static final class Stop implements Runnable {
        @Mixin
        private final ClusterOptions cluster = new ClusterOptions();

        @Parameters(paramLabel = "NAME", description = "The job queue.")
        private String name = "";

        @Option(names = "--running", description = "Also stop your jobs that have their turn.")
        private boolean running;

        @Override
        public void run() {
            var jobs = new Jobs(cluster.caller());
            jobs.setStopped(jobs.queue(name), true);
            System.out.println(name + " stopped");
            if (running) {
                Set<String> holders = jobs.queue(name).status().running().stream()
                        .map(JobQueue.Holder::uid)
                        .collect(Collectors.toSet());
                jobs.stopAll(false, job -> holders.contains(job.metadata().uid()))
                        .forEach(job -> System.out.println(job.id() + " stopped"));
            }
        }
    }

    @Command(name = "resume", description = "Let a stopped job queue go on.")
    static final class Resume implements Runnable {
        @Mixin
        private final ClusterOptions cluster = new ClusterOptions();

        @Parameters(paramLabel = "NAME", description = "The job queue.")
        private String name = "";

        @Override
        public void run() {
            var jobs = new Jobs(cluster.caller());
            jobs.setStopped(jobs.queue(name), false);
            System.out.println(name + " resumed");
        }
    }
}
