package dev.sluice.cli;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.text.TextTable;
import dev.sluice.kube.internal.connection.PortForward;
import dev.sluice.launcher.client.Caller;
import dev.sluice.launcher.client.Outcome;
import dev.sluice.launcher.client.Submission;
import dev.sluice.launcher.file.QueueChoice;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.file.Variables;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.result.ResultJson;
import dev.sluice.launcher.internal.upload.Uploads;
import java.nio.file.Path;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;
import tools.jackson.databind.node.ObjectNode;

@Command(name = "launch", description = "Queue a command, or a file in SkyPilot's or Anyscale's format, and follow it.")
class LaunchCommand implements Callable<Integer> {
    private static final int MAX_TRIALS = 1000;

    @Mixin
    private final ClusterOptions cluster = new ClusterOptions();

    @Mixin
    private final TaskOptions task = new TaskOptions();

    @Spec
    private CommandSpec spec = CommandSpec.create();

    @Option(
            names = "--queue",
            paramLabel = Queries.QUEUE,
            description = "The LocalQueue. Default: the file's label, or else default.")
    private @Nullable String queue;

    @Option(
            names = "--env",
            paramLabel = "NAME[=VALUE]",
            description = "Set a variable. With no value, take your shell's.")
    private List<String> envs = new ArrayList<>();

    @Option(names = "--env-file", paramLabel = "FILE", description = "Set the variables in a file of NAME=VALUE lines.")
    private @Nullable Path envFile;

    @Option(names = "--secret", paramLabel = "NAME[=VALUE]", description = "The same as --env, but kept in a Secret.")
    private List<String> secrets = new ArrayList<>();

    @Option(
            names = "--sweep",
            paramLabel = "NAME=A,B",
            description = "Launch one job for each value, or for each combination of several.")
    private List<String> sweeps = new ArrayList<>();

    @Option(
            names = "--num-jobs",
            paramLabel = "N",
            description = "Launch N jobs, which tell themselves apart by $SKYPILOT_JOB_RANK.")
    private @Nullable Integer copies;

    @Option(names = "--job-queue", paramLabel = "NAME", description = "Join this job queue, whatever the file names.")
    private @Nullable String jobQueue;

    @Option(names = "--job-priority", paramLabel = "N", description = "The priority in the job queue. 0 goes first.")
    private @Nullable String jobPriority;

    @Option(
            names = {"-d", "--detach", "--detach-run"},
            description = "Print the job's id and return.")
    private boolean detach;

    @Option(names = "--wait", description = "Print the job's result. Its logs go to standard error.")
    private boolean wait;

    @Option(names = "--timeout", paramLabel = "TIME", description = "Stop waiting after this long. The job goes on.")
    private @Nullable String timeout;

    @Option(names = "--dry-run", description = "Check the file and print the TaskGroup, creating nothing.")
    private boolean dryRun;

    @Option(
            names = {"-y", "--yes"},
            description = "Accepted for SkyPilot's scripts. Nothing is ever asked.")
    boolean yes;

    /** As a subcommand of {@code jobs}. */
    @Command(name = "launch", aliases = "submit", description = "The same as sluice launch.")
    static final class UnderJobs extends LaunchCommand {}

    private boolean isSweep() {
        return !sweeps.isEmpty() || copies != null;
    }

    @Override
    public Integer call() throws InterruptedException {
        if (detach && (wait || timeout != null)) {
            throw new InvalidInputException("--detach does not go with --wait or --timeout");
        }
        Optional.ofNullable(timeout).ifPresent(Watching::duration);
        List<Map<String, String>> trials = trials();
        List<TaskFile> files = IntStream.range(0, trials.size())
                .mapToObj(rank -> read(trials, rank))
                .toList();
        files.get(0).context().ifPresent(cluster::preferContext);
        Caller caller = cluster.caller();
        PortForward ports = PodPorts.of(spec, caller.client());
        var uploads = new Uploads(
                ports, new UploadBar(System.err, Boolean.getBoolean("sluice.terminal"), InstantSource.system()));
        // It runs after a failure as it does after Ctrl-C.
        Runtime.getRuntime().addShutdownHook(new Thread(uploads::close));
        List<Submission> submissions = files.stream()
                .map(each -> new Submission(caller, each, queue, uploads))
                .toList();
        // The jobs of a sweep differ only in their variables.
        submissions.get(0).remarkOnWhatCannotStart();
        files.stream()
                .flatMap(each -> each.remarks().lines().stream())
                .distinct()
                .forEach(line -> System.err.println("Warning: " + line));
        if (dryRun) {
            System.out.print(submissions.stream()
                    .map(each -> Yaml.write(each.manifest()))
                    .collect(joining("---\n")));
            return 0;
        }
        boolean returnsAtOnce = detach || (isSweep() && !wait);
        var jobs = new ArrayList<TaskGroup>();
        for (Submission submission : submissions) {
            TaskGroup job = submission.create();
            if (returnsAtOnce) {
                System.out.println(job.id()
                        + trials.get(jobs.size()).entrySet().stream()
                                .map(value -> " " + TextTable.printable(value.toString()))
                                .collect(joining()));
            } else {
                System.err.println("Launched " + TextTable.printable(job.title()) + " as " + job.id()
                        + ". Ctrl-C leaves it running.");
            }
            jobs.add(job);
        }
        if (returnsAtOnce) {
            return 0;
        }
        var watching = new Watching(caller, wait ? System.err : System.out, timeout);
        if (isSweep()) {
            return gather(trials, jobs, watching);
        }
        TaskGroup last = watching.followWithLogs(jobs.get(0), ports);
        return !wait && last.status().state() == State.SUCCEEDED ? 0 : Watching.report(last);
    }

    /** Prints one line of JSON for each trial, and returns the first failure's code. */
    private static int gather(List<Map<String, String>> trials, List<TaskGroup> jobs, Watching watching)
            throws InterruptedException {
        int exitCode = 0;
        for (int i = 0; i < jobs.size(); i++) {
            Outcome outcome = Outcome.of(watching.await(jobs.get(i)));
            ObjectNode line = Json.object().put("id", jobs.get(i).id()).set("envs", Json.tree(trials.get(i)));
            if (outcome.kind() == Outcome.Kind.Reported) {
                line.set("result", ResultJson.parse(outcome.text()));
            } else {
                line.put("error", outcome.kind().name()).put("message", outcome.text());
            }
            System.out.println(ResultJson.write(line));
            exitCode = exitCode == 0 ? outcome.kind().exitCode : exitCode;
        }
        return exitCode;
    }

    private List<Map<String, String>> trials() {
        if (copies != null && (copies < 1 || copies > MAX_TRIALS)) {
            throw new InvalidInputException("--num-jobs must be from 1 to " + MAX_TRIALS);
        }
        List<Map<String, String>> trials = Collections.nCopies(copies == null ? 1 : copies, Map.of());
        Map<String, String> lists = Variables.fromFlags("--sweep", sweeps, System.getenv());
        if (lists.size() < sweeps.size()) {
            throw new InvalidInputException("--sweep names a variable twice. Give all its values in one list");
        }
        for (Map.Entry<String, String> sweep : lists.entrySet()) {
            List<String> values = List.of(sweep.getValue().split(",", -1));
            if ((long) trials.size() * values.size() > MAX_TRIALS) {
                throw new InvalidInputException("a sweep has at most " + MAX_TRIALS + " trials");
            }
            trials = trials.stream()
                    .flatMap(trial -> values.stream().<Map<String, String>>map(value -> {
                        var longer = new LinkedHashMap<>(trial);
                        longer.put(sweep.getKey(), value);
                        return longer;
                    }))
                    .toList();
        }
        return trials;
    }

    private TaskFile read(List<Map<String, String>> trials, int rank) {
        var plain = new LinkedHashMap<>(envFile == null ? Map.<String, String>of() : Variables.fromFile(envFile));
        plain.putAll(Variables.fromFlags("--env", envs, System.getenv()));
        plain.putAll(trials.get(rank));
        if (isSweep()) {
            plain.put("SKYPILOT_JOB_RANK", String.valueOf(rank));
            plain.put("SKYPILOT_NUM_JOBS", String.valueOf(trials.size()));
        }
        TaskFile file =
                task.read(new Variables(plain, Variables.fromFlags("--secret", secrets, System.getenv()), List.of()));
        QueueChoice own = file.jobQueue();
        if (jobQueue != null) {
            return file.in(new QueueChoice("--job-queue", jobQueue, jobPriority));
        }
        if (jobPriority == null) {
            return file;
        }
        if (own == null) {
            throw new InvalidInputException("--job-priority needs a job queue");
        }
        return file.in(own.withPriority("--job-priority", jobPriority));
    }
}
