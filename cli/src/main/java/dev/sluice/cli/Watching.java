package dev.sluice.cli;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.JobActions;
import dev.sluice.console.Reader;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.internal.connection.PortForward;
import dev.sluice.launcher.client.Caller;
import dev.sluice.launcher.client.Follower;
import dev.sluice.launcher.client.Jobs;
import dev.sluice.launcher.client.Outcome;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.prospects.Prospects;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import org.jspecify.annotations.Nullable;

/** Follows a job in a terminal. Its course goes to standard error, so that standard output has only what was asked for. */
final class Watching implements Follower.Listener {
    private static final Duration ASK_EVERY = Duration.ofSeconds(5);

    private final Caller caller;
    private final PrintStream logs;
    private final Instant deadline;
    private String lastState = "";
    private String lastWhy = "";
    private Instant nextQuestion = Instant.EPOCH;

    /** {@code timeout} is a duration, or null for none. */
    Watching(Caller caller, PrintStream logs, @Nullable String timeout) {
        this.caller = caller;
        this.logs = logs;
        deadline = timeout == null ? Instant.MAX : Instant.now().plus(duration(timeout));
    }

    static Duration duration(String timeout) {
        return InvalidInputException.at(
                "--timeout", () -> Durations.parse(timeout.matches("[0-9]+") ? timeout + "s" : timeout));
    }

    TaskGroup await(TaskGroup job) throws InterruptedException {
        return follow(job, new Follower(caller, this, task -> false, true));
    }

    TaskGroup followWithLogs(TaskGroup job, PortForward ports) throws InterruptedException {
        return follow(job, new Follower(caller, this, task -> true, true).reaching(ports));
    }

    private TaskGroup follow(TaskGroup job, Follower follower) throws InterruptedException {
        TaskGroup last = follower.run(job);
        tell(last);
        return last;
    }

    @Override
    public boolean looked(TaskGroup job) {
        tell(job);
        if (job.status().state().isWaiting() && Instant.now().isAfter(nextQuestion)) {
            String why = why(caller, job);
            nextQuestion = why.isEmpty() ? nextQuestion : Instant.now().plus(ASK_EVERY);
            // Times tick along, and are no news.
            String essence = why.replaceAll("\\b([0-9]+[dhms])+\\b", "");
            if (!essence.equals(lastWhy)) {
                System.err.print(why);
            }
            lastWhy = essence;
        }
        return Instant.now().isBefore(deadline);
    }

    private void tell(TaskGroup job) {
        String state = describe(job);
        if (job.status().state() != State.INIT && !state.equals(lastState)) {
            System.err.println(state);
        }
        lastState = state;
    }

    static String describe(TaskGroup job) {
        return TextTable.printable(job.id() + " is " + job.status().state()
                + (job.status().message().isEmpty() ? "" : ": " + Prospects.ownMessageOf(job)));
    }

    /** The position, reason and estimate of a job that waits. Empty if there are none yet. */
    static String why(Caller caller, TaskGroup job) {
        TaskGroup.Membership queue = job.spec().jobQueue();
        try {
            if (queue != null && !job.status().hasTurn()) {
                return job.id() + " " + new Jobs(caller).placeInJobQueue(job) + ".\n";
            }
            Answer answer = new JobActions(new Reader(caller.client(), caller.namespace()), InstantSource.system())
                    .why(
                            queue != null && queue.onRay()
                                    ? "raycluster/" + queue.name()
                                    : "taskgroup/" + job.metadata().name());
            // A Workload that is only a moment from being made or admitted is not worth a line.
            boolean settled =
                    Duration.between(requireNonNullElse(job.status().updatedAt(), Instant.now()), Instant.now())
                                    .toSeconds()
                            >= 2;
            String state = Json.textAt(answer.data(), "/workloads/0/state");
            String asked = Prospects.askedFor(Prospects.currentTasks(job));
            if (!asked.isEmpty()
                    && answer.data()
                            .at("/workloads/0/position/waitingFor/neverFits")
                            .booleanValue(false)) {
                return answer.text() + "         " + TextTable.printable(asked) + "\n";
            }
            return state.equals("Waiting") || (settled && !state.equals("Admitted")) ? answer.text() : "";
        } catch (InvalidInputException | ApiException unknown) {
            return "";
        }
    }

    @Override
    public void line(String text) {
        logs.println(text);
    }

    /** Prints the result or the failure, and returns the exit code. */
    static int report(TaskGroup job) {
        Outcome outcome = Outcome.of(job);
        if (outcome.kind() == Outcome.Kind.Reported) {
            System.out.println(outcome.text());
        } else {
            System.err.println("sluice: " + outcome.kind() + ": " + TextTable.printable(outcome.text()));
        }
        return outcome.kind().exitCode;
    }
}
