package dev.sluice.launcher.group;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.sluice.launcher.internal.pods.Restricted;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Moves one task along. All its nodes start and stop together, since a program's peers cannot be swapped under it. */
final class TaskStep {
    enum Wish {
        RUN,
        PAUSE,
        END
    }

    /** After the grace period, a live kubelet still needs a moment to report. */
    private static final Duration SLACK = Duration.ofSeconds(15);

    private static final int LONGEST_BACKOFF_SECONDS = 60;
    /** Refusals that may pass by themselves. Any other would be given again to the same pod. */
    private static final Pattern PASSING = Pattern.compile(
            "exceeded quota|status unknown for quota|service ?account|being terminated|already exists",
            Pattern.CASE_INSENSITIVE);

    private final GroupPlan plan;
    private final int index;
    private final TaskGroup.Task task;
    private final Progress progress;
    private final List<Node> nodes;
    private final List<Node> earlier;
    private boolean refusalIsAnswered;

    TaskStep(GroupPlan plan, int index, Progress progress, List<Node> all) {
        this.plan = plan;
        this.index = index;
        this.progress = progress;
        task = plan.group.spec().tasks().get(index);
        Map<Boolean, List<Node>> own = all.stream()
                .filter(node -> node.task().equals(task.name()))
                .sorted(Comparator.comparingInt(Node::rank))
                .collect(Collectors.partitioningBy(node -> progress.live && node.attempt() == progress.attempt));
        nodes = own.getOrDefault(true, List.of());
        earlier = own.getOrDefault(false, List.of());
    }

    /** {@code why} explains a wish other than to run. */
    void advance(Wish wish, String why) {
        // A creation whose reply was lost can land after its attempt has ended.
        earlier.stream().filter(node -> !node.hasEnded()).forEach(plan::delete);
        if (progress.state.isFinal()) {
            return;
        }
        if (progress.live && progress.verdict == null) {
            judge(wish, why);
        }
        if (progress.verdict != null) {
            stop(progress.verdict);
        } else if (progress.live) {
            tend();
            return;
        }
        if (progress.live || progress.state.isFinal()) {
            return;
        }
        if (wish == Wish.END) {
            end(State.CANCELLED, why);
        } else if (wish == Wish.RUN && (progress.notBefore == null || plan.reached(progress.notBefore))) {
            plan.flawOf(index).ifPresentOrElse(flaw -> end(State.FAILED_PRECHECKS, flaw), this::begin);
        }
    }

    private void begin() {
        progress.attempt++;
        progress.live = true;
        progress.launched = false;
        progress.exitCode = null;
        progress.since = null;
        progress.notBefore = null;
        progress.state = State.STARTING;
        progress.message = "";
        Stream.concat(earlier.stream(), nodes.stream()).filter(Node::hasEnded).forEach(plan::delete);
        IntStream.range(0, task.nodes()).forEach(rank -> plan.create(index, rank, progress.attempt));
    }

    private void judge(Wish wish, String why) {
        Optional<Node> lost = nodes.stream().filter(Node::lost).findFirst();
        Optional<Node> failed =
                nodes.stream().filter(node -> node.phase() == Node.Phase.FAILED).findFirst();
        if (nodes.size() == task.nodes() && all(Node.Phase.SUCCEEDED)) {
            plan.reported(index, nodes.get(0).report());
            end(State.SUCCEEDED, "");
        } else if (wish != Wish.RUN) {
            decide(wish == Wish.END ? State.CANCELLED : State.RECOVERING, why);
        } else if (lost.isPresent() || (progress.launched && nodes.size() < task.nodes())) {
            decide(
                    State.RECOVERING,
                    lost.map(node -> "node " + node.rank() + " was lost" + detail(node))
                            .orElse("a node was lost"));
            backOff();
        } else if (failed.isPresent()) {
            Node node = failed.get();
            boolean inSetup = node.report().equals("!setup");
            progress.exitCode = node.exitCode();
            decide(
                    inSetup ? State.FAILED_SETUP : State.FAILED,
                    (inSetup ? "setup" : "run")
                            + (node.exitCode() == null ? " failed" : " exited with " + node.exitCode())
                            + (task.nodes() > 1 ? " on node " + node.rank() : "")
                            + detail(node));
        } else if (progress.restricted == null
                && plan.refusal(index).filter(Restricted::isCauseOf).isPresent()) {
            // A namespace's labels would not tell, since the level may be the whole cluster's default.
            progress.restricted = true;
            refusalIsAnswered = true;
        } else {
            plan.refusal(index)
                    .filter(PASSING.asPredicate().negate())
                    .ifPresent(problem -> decide(State.FAILED_PRECHECKS, problem));
        }
    }

    private static String detail(Node node) {
        return node.trouble().isEmpty() ? "" : ": " + node.trouble();
    }

    private boolean all(Node.Phase atLeast) {
        return nodes.stream()
                .allMatch(node -> node.phase().compareTo(atLeast) >= 0 && node.phase() != Node.Phase.FAILED);
    }

    private void decide(State verdict, String why) {
        progress.verdict = verdict;
        progress.since = plan.now;
        progress.message = why;
        progress.state =
                verdict == State.CANCELLED ? State.CANCELLING : verdict == State.RECOVERING ? verdict : progress.state;
    }

    /** The peers of a dead node crash long before Kubernetes notices it. So an error counts only if every node answers the stop. */
    private void stop(State verdict) {
        List<Node> running = nodes.stream().filter(node -> !node.hasEnded()).toList();
        Duration grace = Duration.ofSeconds(Math.min(
                Integer.MAX_VALUE,
                task.template().at("/spec/terminationGracePeriodSeconds").longValue(30)));
        boolean overdue = !running.isEmpty()
                && plan.reached(
                        requireNonNullElse(progress.since, plan.now).plus(grace).plus(SLACK));
        running.forEach(verdict == State.RECOVERING || overdue ? plan::delete : plan::halt);
        if (!running.isEmpty() && !overdue) {
            return;
        }
        boolean erred = verdict == State.FAILED || verdict == State.FAILED_SETUP;
        if (erred && overdue) {
            retry("node " + running.get(0).rank() + " stopped answering");
            progress.recoveries++;
        } else if (verdict == State.RECOVERING) {
            retry(progress.message);
            progress.recoveries++;
        } else if (erred
                && progress.exitCode != null
                && task.recoverOnExitCodes().contains(progress.exitCode)) {
            retry(progress.message);
            progress.recoveries++;
            backOff();
        } else if (erred && progress.restarts < task.maxRestarts()) {
            retry(progress.message);
            progress.restarts++;
            backOff();
        } else {
            end(verdict, progress.message);
        }
    }

    private void backOff() {
        progress.notBefore =
                plan.now.plusSeconds(Math.min(LONGEST_BACKOFF_SECONDS, (1L << Math.min(progress.attempt - 1, 10)) - 1));
    }

    private void retry(String why) {
        progress.state = State.RECOVERING;
        progress.message = why;
        progress.verdict = null;
        progress.live = false;
    }

    private void end(State state, String why) {
        retry(why);
        progress.state = state;
        progress.since = plan.now;
    }

    private void tend() {
        Set<Integer> present = nodes.stream().map(Node::rank).collect(Collectors.toSet());
        IntStream.range(0, task.nodes())
                .filter(rank -> !present.contains(rank))
                .forEach(rank -> plan.create(index, rank, progress.attempt));
        progress.launched = nodes.size() == task.nodes();
        State seen = !progress.launched || !all(Node.Phase.SETTING_UP)
                ? State.STARTING
                : all(Node.Phase.RUNNING) ? State.RUNNING : State.SETTING_UP;
        // A kubelet forgets that a container had started when it restarts itself, and when the container ends.
        if (seen.compareTo(progress.state) > 0) {
            progress.state = seen;
        }
        progress.message = !progress.launched
                ? plan.refusal(index).filter(text -> !refusalIsAnswered).orElse(progress.message)
                : nodes.stream()
                        .filter(node -> node.phase() == Node.Phase.PENDING)
                        .map(Node::trouble)
                        .filter(text -> !text.isEmpty())
                        .findFirst()
                        .orElse("");
        if (task.nodes() == 1
                || !progress.launched
                || nodes.stream().anyMatch(node -> node.address().isEmpty() && !node.hasEnded())) {
            return;
        }
        var signals = new TreeMap<>(
                Map.of(Children.ADDRESSES, nodes.stream().map(Node::address).collect(joining(","))));
        if (progress.state == State.RUNNING) {
            signals.put(Children.ALL_SET_UP, "true");
        }
        if (nodes.get(0).hasEnded()) {
            signals.put(Children.HEAD_DONE, "true");
        }
        nodes.stream().filter(node -> !node.hasEnded()).forEach(node -> plan.signal(node, signals));
    }
}
