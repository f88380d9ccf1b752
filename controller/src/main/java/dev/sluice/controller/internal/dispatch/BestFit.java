package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.controller.internal.workers.Worker;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The dispatcher that asks the workers first, and keeps asking for as long as a workload waits. */
final class BestFit {
    private static final Duration PERIOD = Duration.ofSeconds(1);

    /** How long a worker that has room waits for the answers of those that are preferred to it. */
    private static final Duration TIME_FOR_PREFERRED = Duration.ofMillis(200);

    private static final Duration TIME_FOR_ALL = Duration.ofSeconds(2);

    /** A workload that has evicted others stays for the room that they leave. */
    private static final Duration TIME_FOR_VICTIMS = Duration.ofMinutes(1);

    private static final int LARGEST_MOVE = 64;

    /** The workloads of one shape. */
    private static final class Group {
        final NavigableSet<Search> members = new TreeSet<>(Search.OLDEST_FIRST);
        final Set<Search> undecided = new LinkedHashSet<>();
        final Map<String, Trials.Answer> answers = new HashMap<>();

        /** Those that are on their way to a worker with room. Its next answer must count them. */
        final Set<Search> moving = new HashSet<>();

        /** An answer shows room for one. While it keeps doing so, twice as many are moved each time. */
        int nextMove = 1;
    }

    private final DispatchContext context;
    private final Map<Shape, Group> groups = new LinkedHashMap<>();
    private final Map<Worker, Trials> trials = new HashMap<>();

    BestFit(DispatchContext context) {
        this.context = context;
    }

    private Trials trialsOf(Worker worker) {
        return trials.computeIfAbsent(
                worker,
                absent -> new Trials(
                        context,
                        worker,
                        shape -> Optional.ofNullable(groups.get(shape))
                                .map(group -> context.dispatchOf(group.members.first().key))
                                .filter(Dispatch::seeksWorker),
                        (shape, answer) -> answered(worker, shape, answer)));
    }

    void forget(Worker removed) {
        trials.remove(removed);
    }

    void forget(Search search) {
        Group group = groups.get(search.shape);
        if (group == null || !group.members.remove(search)) {
            return;
        }
        group.undecided.remove(search);
        if (group.members.isEmpty()) {
            groups.remove(search.shape);
        } else {
            arrived(group, search);
        }
    }

    private void arrived(Group group, Search search) {
        if (group.moving.remove(search) && group.moving.isEmpty()) {
            context.workers
                    .named(search.choice)
                    .ifPresent(worker -> trialsOf(worker).askNow(search.shape));
        }
    }

    /** The names of the workers that are to have a copy. None while the first answers are awaited. */
    List<String> nominate(Search search, List<String> stored) {
        Group group = groups.computeIfAbsent(search.shape, absent -> new Group());
        if (group.members.add(search)) {
            search.choice = stored.stream().findFirst().orElse(null);
            search.candidates.stream()
                    .filter(worker -> !isFresh(group.answers.get(worker.name), search))
                    .forEach(worker -> trialsOf(worker).askNow(search.shape));
            keepAsking();
        }
        if (search.candidates.stream().noneMatch(worker -> worker.name.equals(search.choice))) {
            search.choice = null;
            group.undecided.add(search);
            choose(group, search);
        }
        if (search.waitingSince != null) {
            search.widened = true;
            arrived(group, search);
        }
        return search.choice == null
                ? List.of()
                : Stream.concat(
                                Stream.of(search.choice),
                                search.candidates.stream()
                                        .map(worker -> worker.name)
                                        .filter(name -> search.widened && fitOn(group, name) == Trials.Fit.UNKNOWN))
                        .distinct()
                        .toList();
    }

    private static boolean isFresh(Trials.@Nullable Answer answer, Search search) {
        return answer != null && !answer.askedAt().isBefore(search.since.minus(PERIOD));
    }

    /** One that is slow to answer is treated as one that cannot be asked. */
    private static Trials.Fit fitOn(Group group, String worker) {
        return Optional.ofNullable(group.answers.get(worker))
                .map(Trials.Answer::fit)
                .orElse(Trials.Fit.UNKNOWN);
    }

    private void choose(Group group, Search search) {
        List<String> names =
                search.candidates.stream().map(worker -> worker.name).toList();
        Optional<String> best = names.stream()
                .filter(name -> isFresh(group.answers.get(name), search))
                .min(Comparator.comparing(name -> requireNonNull(group.answers.get(name)), Trials.Answer.BEST_FIRST));
        boolean now = best.filter(name -> fitOn(group, name) == Trials.Fit.NOW).isPresent();
        boolean heard = (now ? names.subList(0, names.indexOf(best.orElseThrow())) : names)
                .stream().allMatch(name -> isFresh(group.answers.get(name), search));
        if (!names.isEmpty()
                && (heard
                        || context.reached(
                                search.key, "answers", search.since.plus(now ? TIME_FOR_PREFERRED : TIME_FOR_ALL)))) {
            search.choice = best.orElse(names.get(0));
            search.widened = !now;
            group.undecided.remove(search);
        }
    }

    private void keepAsking() {
        if (!groups.isEmpty() && !context.loop.timers().isSet(this)) {
            context.loop.timers().set(this, context.now().plus(PERIOD), () -> {
                context.workers.all().forEach(this::askAgain);
                keepAsking();
            });
        }
    }

    /** For when a worker may have more room. */
    void askAgain(Worker worker) {
        List.copyOf(groups.entrySet()).stream()
                .filter(entry -> entry.getValue().members.first().candidates.contains(worker)
                        || entry.getValue().members.last().candidates.contains(worker))
                .forEach(entry -> trialsOf(worker).askSoon(entry.getKey()));
    }

    private void answered(Worker worker, Shape shape, Trials.Answer answer) {
        Group group = groups.get(shape);
        if (group == null) {
            return;
        }
        Trials.Answer before = group.answers.put(worker.name, answer);
        boolean news = before == null || before.fit() != answer.fit();
        (news ? group.members : group.undecided).forEach(search -> context.replan(search.key));
        group.members.stream()
                .filter(search -> search.couldEvict && search.gates.workers().isEmpty())
                .forEach(search -> context.replan(search.key));
        if (group.moving.stream()
                .anyMatch(search -> worker.name.equals(search.choice)
                        && search.nominatedAt.plus(TIME_FOR_ALL).isAfter(context.now()))) {
            return;
        }
        int room = answer.fit() == Trials.Fit.NOW
                ? group.nextMove
                : answer.fit() == Trials.Fit.LATER ? Integer.MAX_VALUE : 1;
        List<Search> moved = group.members.stream()
                .filter(search -> gains(group, search, worker, answer.fit()))
                .limit(room)
                .toList();
        if (!moved.isEmpty()) {
            group.moving.clear();
        }
        for (Search search : moved) {
            search.choice = worker.name;
            search.widened = answer.fit() != Trials.Fit.NOW;
            search.waitingSince = null;
            search.nominatedAt = context.now();
            group.moving.add(search);
            context.replan(search.key);
        }
        if (answer.fit() == Trials.Fit.NOW && !moved.isEmpty()) {
            group.nextMove = Math.min(LARGEST_MOVE, 2 * group.nextMove);
        } else if (news) {
            group.nextMove = 1;
        }
    }

    /** A move costs a workload its place on its worker, so a better estimate alone is not worth one. */
    private boolean gains(Group group, Search search, Worker other, Trials.Fit fit) {
        if (search.choice == null
                || search.waitingSince == null
                || other.name.equals(search.choice)
                || !search.candidates.contains(other)) {
            return false;
        }
        boolean hasEvicted = !search.gates.workers().isEmpty();
        return switch (fit) {
            case NOW ->
                !hasEvicted || search.gates.lastOpened().plus(TIME_FOR_VICTIMS).isBefore(context.now());
            case BY_EVICTION ->
                !hasEvicted && !search.couldEvict && fitOn(group, search.choice) != Trials.Fit.BY_EVICTION;
            case LATER -> fitOn(group, search.choice) == Trials.Fit.NEVER;
            case NEVER, UNKNOWN -> false;
        };
    }

    /** Whether the other workers have said, since the workload began to wait, that they have no room either. */
    boolean allowsEviction(Search search) {
        Group group = groups.get(search.shape);
        if (group == null) {
            return false;
        }
        Instant since = requireNonNull(search.waitingSince);
        boolean patient = !context.reached(search.key, "last answers", since.plus(Searches.TIME_TO_JUDGE));
        boolean allowed = true;
        for (Worker worker : search.candidates) {
            Trials.Answer answer = group.answers.get(worker.name);
            if (worker.name.equals(search.choice)) {
                continue;
            }
            if (answer == null || answer.askedAt().isBefore(since)) {
                allowed &= !patient;
                trialsOf(worker).askNow(search.shape);
            } else {
                allowed &= answer.fit() != Trials.Fit.NOW;
            }
        }
        return allowed;
    }
}
