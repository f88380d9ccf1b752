package dev.sluice.cli;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import dev.sluice.console.internal.workers.DispatchedLogs;
import dev.sluice.launcher.client.Caller;
import dev.sluice.launcher.client.Follower;
import dev.sluice.launcher.client.Jobs;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.Progress;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.prospects.Prospects;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;
import tools.jackson.databind.node.ObjectNode;

@Command(
        name = "jobs",
        description = "Launch jobs, and see and stop yours.",
        subcommands = {
            LaunchCommand.UnderJobs.class,
            JobsCommand.Listing.class,
            JobsCommand.Status.class,
            JobsCommand.Logs.class,
            JobsCommand.Stop.class,
            JobsCommand.Delete.class
        })
final class JobsCommand {
    private JobsCommand() {}

    /** The argument that names one job. */
    static final class Which {
        @Parameters(index = "0", paramLabel = "JOB", description = "Its id, or its name, of which the newest counts.")
        private String job = "";

        @Option(names = "--all-users", description = "Look among other users' jobs too.")
        private boolean allUsers;

        TaskGroup find(Caller caller) {
            return new Jobs(caller).find(job, allUsers);
        }
    }

    static String age(Instant since) {
        return TextTable.duration(
                Math.max(0, Duration.between(since, Instant.now()).toSeconds()));
    }

    static ObjectNode summary(TaskGroup job, Prospects prospects) {
        ObjectNode summary = Json.object()
                .put("id", job.id())
                .put("name", job.title())
                .put("taskGroup", job.metadata().name())
                .put("user", job.metadata().annotation(Marks.USER))
                .put("submittedAt", job.submittedAt().toString())
                .setAll((ObjectNode) Json.tree(job.status()));
        prospects.reasonOf(job).ifPresent(reason -> summary.set("waitingFor", reason));
        return summary.put("message", prospects.messageOf(job));
    }

    @Command(name = "list", description = "List them, newest first.")
    static final class Listing extends QueryCommand.Watchable {
        @Option(names = "--all-users", description = "List other users' jobs too.")
        private boolean allUsers;

        @Override
        Answer ask(Reader reader) {
            List<TaskGroup> jobs = new Jobs(ClusterOptions.callerOf(reader)).list(allUsers);
            var prospects = new Prospects(reader.client(), jobs);
            var table = new TextTable(List.of("ID", "NAME", "STATE", "AGE", "MESSAGE", "USER", "TASKGROUP")
                    .subList(0, format == Format.wide ? 7 : allUsers ? 6 : 5));
            jobs.forEach(job -> table.add(
                    job.id(),
                    job.title(),
                    job.status().state(),
                    age(job.submittedAt()),
                    prospects.messageOf(job),
                    job.metadata().annotation(Marks.USER),
                    job.metadata().name()));
            return new Answer(
                    Json.object()
                            .set(
                                    "items",
                                    Json.tree(jobs.stream()
                                            .map(job -> summary(job, prospects))
                                            .toList())),
                    table.toString());
        }
    }

    @Command(name = "status", description = "Show one job and its tasks, and why it waits.")
    static final class Status extends QueryCommand.Watchable {
        @Mixin
        private final Which which = new Which();

        @Override
        Answer ask(Reader reader) {
            Caller caller = ClusterOptions.callerOf(reader);
            TaskGroup job = which.find(caller);
            var table = new TextTable(List.of("TASK", "NODES", "STATE", "RESTARTS", "RECOVERIES", "MESSAGE"));
            for (int i = 0; i < job.spec().tasks().size(); i++) {
                TaskGroup.Task task = job.spec().tasks().get(i);
                Progress progress = job.progressOf(i);
                table.add(
                        task.title(),
                        task.nodes(),
                        progress.state,
                        progress.restarts,
                        progress.recoveries,
                        progress.message);
            }
            return new Answer(
                    summary(job, new Prospects(reader.client(), List.of(job))),
                    Watching.describe(job) + "\n" + (job.status().state().isWaiting() ? Watching.why(caller, job) : "")
                            + table);
        }
    }

    @Command(
            name = "logs",
            description =
                    "Follow a job's logs, merged across its nodes. For any other job on a worker, give KIND/NAME, and a pod in place of a task.")
    static final class Logs implements Callable<Integer> {
        @Mixin
        private final ClusterOptions cluster = new ClusterOptions();

        @Mixin
        private final Which which = new Which();

        @Parameters(
                index = "1",
                arity = "0..1",
                paramLabel = "TASK",
                description = "Only this task: its name, or its index from 0.")
        private @Nullable String task;

        @Option(names = "--no-follow", description = "Print what there is, and return.")
        private boolean noFollow;

        @Spec
        private CommandSpec spec = CommandSpec.create();

        @Override
        public Integer call() throws InterruptedException {
            if (which.job.contains("/")) {
                new DispatchedLogs(cluster.reader(), System.out).print(which.job, task, !noFollow);
                return 0;
            }
            Caller caller = cluster.caller();
            TaskGroup job = which.find(caller);
            List<TaskGroup.Task> tasks = job.spec().tasks();
            List<String> shown = tasks.stream()
                    .filter(each -> task == null
                            || List.of(each.name(), each.title(), String.valueOf(tasks.indexOf(each)))
                                    .contains(task))
                    .map(TaskGroup.Task::name)
                    .toList();
            if (shown.isEmpty()) {
                throw new InvalidInputException("the job has no task \"" + task + "\". It has "
                        + tasks.stream().map(TaskGroup.Task::name).collect(joining(", ")));
            }
            new Follower(caller, new Watching(caller, System.out, null), shown::contains, !noFollow)
                    .reaching(PodPorts.of(spec, caller.client()))
                    .run(job);
            return 0;
        }
    }

    @Command(name = "stop", description = "Stop jobs. Their logs stay.")
    static final class Stop implements Runnable {
        @Mixin
        private final ClusterOptions cluster = new ClusterOptions();

        @Parameters(paramLabel = "JOB", description = "Ids or names.")
        private List<String> names = new ArrayList<>();

        @Option(names = "--all", description = "Stop all that have not ended.")
        private boolean all;

        @Option(names = "--all-users", description = "Include other users' jobs.")
        private boolean allUsers;

        @Override
        public void run() {
            if (all != names.isEmpty()) {
                throw new InvalidInputException("name the jobs to stop, or give --all");
            }
            var jobs = new Jobs(cluster.caller());
            if (all) {
                jobs.stopAll(allUsers, job -> true).forEach(job -> System.out.println(job.id() + " stopped"));
            }
            for (TaskGroup job :
                    names.stream().map(name -> jobs.find(name, allUsers)).toList()) {
                if (!job.status().state().isFinal()) {
                    jobs.stop(job);
                }
                System.out.println(job.id() + (job.status().state().isFinal() ? " has ended already" : " stopped"));
            }
            if (!all) {
                jobs.list(allUsers).stream()
                        .filter(other -> names.contains(other.title())
                                && !other.status().state().isFinal()
                                && !other.spec().cancelled())
                        .forEach(other -> System.err.println("Warning: " + other.id() + " is also named "
                                + TextTable.printable(other.title()) + ", and goes on"));
            }
        }
    }

    @Command(name = "delete", description = "Delete jobs that have ended, with their logs and results.")
    static final class Delete implements Runnable {
        @Mixin
        private final ClusterOptions cluster = new ClusterOptions();

        @Parameters(arity = "1..*", paramLabel = "JOB", description = "Ids or names.")
        private List<String> names = new ArrayList<>();

        @Override
        public void run() {
            var jobs = new Jobs(cluster.caller());
            for (TaskGroup job :
                    names.stream().map(name -> jobs.find(name, false)).toList()) {
                if (!job.status().state().isFinal()) {
                    throw new InvalidInputException(
                            job.id() + " is " + job.status().state() + ". Stop it first");
                }
                jobs.delete(job);
                System.out.println(job.id() + " deleted");
            }
        }
    }

    @Command(name = "result", description = "Wait for a job, and print the JSON that it reported.")
    static final class Result implements Callable<Integer> {
        @Mixin
        private final ClusterOptions cluster = new ClusterOptions();

        @Mixin
        private final Which which = new Which();

        @Option(
                names = "--timeout",
                paramLabel = "TIME",
                description = "Stop waiting after this long. The job goes on.")
        private @Nullable String timeout;

        @Override
        public Integer call() throws InterruptedException {
            Caller caller = cluster.caller();
            var watching = new Watching(caller, System.err, timeout);
            TaskGroup job = which.find(caller);
            return Watching.report(job.status().state().isFinal() ? job : watching.await(job));
        }
    }
}
