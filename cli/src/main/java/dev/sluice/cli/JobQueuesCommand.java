package dev.sluice.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.launcher.client.Jobs;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.prospects.Prospects;
import dev.sluice.launcher.jobqueue.JobQueue;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

@Command(
        name = "job-queues",
        description = "See, stop and resume job queues.",
        subcommands = {JobQueuesCommand.Listing.class, JobQueuesCommand.Stop.class, JobQueuesCommand.Resume.class})
final class JobQueuesCommand {
    private JobQueuesCommand() {}

    @Command(name = "list", description = "List them, or the jobs of one in their order.")
    static final class Listing extends QueryCommand.Watchable {
        @Parameters(arity = "0..1", paramLabel = "NAME", description = "The job queue whose jobs to list.")
        private @Nullable String name;

        @Option(names = "--all-users", description = "With NAME, list other users' jobs too.")
        private boolean allUsers;

        @Override
        Answer ask(Reader reader) {
            var jobs = new Jobs(ClusterOptions.callerOf(reader));
            return name == null ? overview(jobs.queues()) : jobsOf(jobs.queue(name), jobs);
        }

        /** Those that have their turn, then those that wait, then those that have ended, newest first. */
        private Answer jobsOf(JobQueue queue, Jobs jobs) {
            var ahead = new HashMap<String, Integer>();
            jobs.waitingIn(queue).forEach(waiter -> ahead.put(waiter.uid(), ahead.size()));
            List<TaskGroup> members = jobs.list(allUsers).stream()
                    .filter(job -> job.spec().jobQueue() != null
                            && job.spec().jobQueue().name().equals(name))
                    .sorted(Comparator.comparing(
                                    (TaskGroup job) -> job.status().state().isFinal())
                            .thenComparing(
                                    job -> ahead.getOrDefault(job.metadata().uid(), -1)))
                    .toList();
            var prospects = new Prospects(jobs.caller().client(), members);
            var table = new TextTable(List.of("AHEAD", "ID", "NAME", "PRIORITY", "STATE", "AGE", "MESSAGE", "USER")
                    .subList(0, allUsers || format == Format.wide ? 8 : 7));
            ArrayNode items = Json.array();
            for (TaskGroup job : members) {
                Integer place = ahead.get(job.metadata().uid());
                String priority = requireNonNull(job.spec().jobQueue()).priority();
                table.add(
                        requireNonNullElse(place, ""),
                        job.id(),
                        job.title(),
                        requireNonNullElse(priority, ""),
                        job.status().state(),
                        JobsCommand.age(job.submittedAt()),
                        place == null ? prospects.messageOf(job) : "",
                        job.metadata().annotation(Marks.USER));
                items.add(
                        JobsCommand.summary(job, prospects).put("ahead", place).put("priority", priority));
            }
            ObjectNode data = Json.object().set("jobQueue", Json.tree(queue));
            return new Answer(data.set("items", items), overview(List.of(queue)).text() + "\n" + table);
        }

        private static Answer overview(List<JobQueue> queues) {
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
