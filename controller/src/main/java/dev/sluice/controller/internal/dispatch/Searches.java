package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.multicluster.WorkerSelector;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.workers.Health;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.write.Write;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** Finds a worker for each workload that has the manager's quota: nominates, lets one evict, and takes the first that admits. */
final class Searches {
    /** Between two steps of the incremental dispatcher, and between two gates. */
    private static final Duration ROUND = Duration.ofMinutes(5);

    /** A worker whose queue is down never gives a verdict. */
    static final Duration TIME_TO_JUDGE = Duration.ofSeconds(10);

    /** Most waits are shorter, and not worth a write. */
    static final Duration TIME_TO_SETTLE = Duration.ofSeconds(2);

    private record Held(Worker worker, Workload copy) {}

    final BestFit bestFit;

    private final DispatchContext context;
    private final Map<Key, Search> open = new ConcurrentHashMap<>();

    Searches(DispatchContext context) {
        this.context = context;
        bestFit = new BestFit(context);
    }

    /** Any thread may call this. */
    Map<Key, Search> open() {
        return Collections.unmodifiableMap(open);
    }

    void end(Key key) {
        Optional.ofNullable(open.remove(key)).ifPresent(bestFit::forget);
    }

    /** For a workload that seeks a worker. */
    Optional<Write> next(Dispatch dispatch) {
        Workload workload = requireNonNull(dispatch.workload());
        List<String> chosen;
        try {
            chosen = chosenWorkers(dispatch);
        } catch (InvalidInputException bad) {
            end(dispatch.key());
            return CheckWrites.explanation(context, dispatch, bad.reason());
        }
        Search search = searchOf(dispatch);
        List<String> stored = workload.status().nominatedClusterNames();
        if (!stored.equals(search.nominated)) {
            search.nominated = stored;
            search.roundBegan = context.now();
        }
        List<Held> held = stored.stream()
                .flatMap(name -> context.workers.named(name).stream())
                .filter(worker -> obstacleOn(worker.name, dispatch).isEmpty())
                .flatMap(worker -> context.copyOn(worker, dispatch).map(copy -> new Held(worker, copy)).stream())
                .toList();
        Optional<Held> winner = held.stream()
                .filter(each -> Admissions.runs(each.copy)
                        && new CopyDrafts(context.configuration, dispatch, each.worker.name).asksTheSame(each.copy))
                .min(Comparator.comparing(each ->
                        each.copy.holding(Conditions.ADMITTED).orElseThrow().lastTransitionTime()));
        if (winner.isPresent()) {
            return Optional.of(CheckWrites.assignment(context, dispatch, winner.get().worker));
        }
        survey(dispatch, search, chosen, held);
        List<String> nominees = nominate(dispatch, search, chosen);
        if (!nominees.equals(stored)) {
            search.nominatedAt = context.now();
            search.waitingSince = search.candidates.isEmpty() ? search.waitingSince : null;
            return Optional.of(CheckWrites.nomination(context, workload, nominees));
        }
        if (search.waitingSince == null) {
            return Optional.empty();
        }
        Instant settled = search.waitingSince.plus(TIME_TO_SETTLE);
        return nextGate(dispatch, search, held)
                .or(() -> context.reached(dispatch.key(), "explanation", settled)
                        ? CheckWrites.explanation(context, dispatch, explain(search, held))
                        : Optional.empty());
    }

    private Search searchOf(Dispatch dispatch) {
        Shape shape = Shape.of(requireNonNull(dispatch.workload()), context.configuration);
        Search known = open.get(dispatch.key());
        if (known == null || !known.reservation.equals(dispatch.reservation()) || !known.shape.equals(shape)) {
            end(dispatch.key());
            known = new Search(dispatch, shape, context.now());
            open.put(dispatch.key(), known);
        }
        return known;
    }

    /** Those of the check's configuration that the job's selector leaves, whether or not they can be reached. */
    private List<String> chosenWorkers(Dispatch dispatch) {
        LabelSelector selector = WorkerSelector.parse(
                requireNonNull(dispatch.workload()).metadata().annotation(DispatchKeys.WORKERS));
        return context.configOf(requireNonNull(dispatch.check()).name()).clusters().stream()
                .filter(name -> selector.matches(Optional.ofNullable(context.workers.objects.get(name))
                        .map(object -> object.metadata().labels())
                        .orElse(Map.of())))
                .toList();
    }

    private Optional<String> obstacleOn(String name, Dispatch dispatch) {
        Worker worker = context.workerInSight(name, dispatch).orElse(null);
        if (worker == null) {
            return Optional.of("it is not connected");
        }
        return dispatch.kind()
                .filter(kind -> !worker.sees(worker.jobs(kind)))
                .map(kind -> "it has no kind " + kind.type().kind())
                .or(() -> context.refusalOf(dispatch.key(), name));
    }

    private void survey(Dispatch dispatch, Search search, List<String> chosen, List<Held> held) {
        search.candidates = chosen.stream()
                .filter(name -> obstacleOn(name, dispatch).isEmpty())
                .flatMap(name -> context.workers.named(name).stream())
                .toList();
        search.note =
                chosen.isEmpty()
                        ? "No worker has the labels in " + DispatchKeys.WORKERS + "."
                        : chosen.stream()
                                .flatMap(name -> obstacleOn(name, dispatch)
                                        .map(why -> "The worker " + name + " is passed over: " + why + ".")
                                        .stream())
                                .collect(joining(" "));
        search.gates = Gates.of(dispatch);
        search.couldEvict = held.stream().anyMatch(each -> each.copy.is(Gates.BLOCKED));
        List<String> stored = requireNonNull(dispatch.workload()).status().nominatedClusterNames();
        long expected = stored.stream()
                .filter(name -> obstacleOn(name, dispatch).isEmpty())
                .count();
        boolean judged = held.stream()
                                .filter(each -> each.copy
                                        .condition(Conditions.QUOTA_RESERVED)
                                        .isPresent())
                                .count()
                        == expected
                && (expected > 0 || search.candidates.isEmpty())
                && (search.choice == null || stored.contains(search.choice) || search.candidates.isEmpty());
        boolean waits = held.stream().noneMatch(each -> each.copy.is(Conditions.QUOTA_RESERVED))
                && (judged || context.reached(dispatch.key(), "verdicts", search.nominatedAt.plus(TIME_TO_JUDGE)));
        search.waitingSince = waits ? requireNonNullElse(search.waitingSince, context.now()) : null;
    }

    private List<String> nominate(Dispatch dispatch, Search search, List<String> chosen) {
        List<String> stored = requireNonNull(dispatch.workload()).status().nominatedClusterNames();
        // A worker that has yet to answer after a restart may well have a copy, which would lose its place.
        if (stored.stream().anyMatch(name -> chosen.contains(name) && isConnecting(name, dispatch))
                && !context.reached(search.key, "connection", search.since.plus(TIME_TO_JUDGE))) {
            return stored;
        }
        return switch (context.settings.dispatcher()) {
            case DispatchSettings.ALL_AT_ONCE ->
                search.candidates.stream().map(worker -> worker.name).toList();
            case DispatchSettings.BEST_FIT -> bestFit.nominate(search, stored);
            case DispatchSettings.INCREMENTAL -> {
                List<String> kept = stored.stream().filter(chosen::contains).toList();
                boolean due = kept.isEmpty()
                        || (kept.size() < chosen.size()
                                && context.reached(search.key, "round", search.roundBegan.plus(ROUND)));
                yield Stream.concat(
                                kept.stream(),
                                chosen.stream()
                                        .filter(name -> due && !kept.contains(name))
                                        .limit(context.settings.stepSize()))
                        .toList();
            }
            default -> stored;
        };
    }

    private boolean isConnecting(String name, Dispatch dispatch) {
        return context.workers
                .named(name)
                .filter(worker -> !DispatchContext.isInSight(worker, dispatch)
                        && worker.health().map(Health::active).orElse(true))
                .isPresent();
    }

    /** Only once every worker has given its verdict, since one of them may have room. */
    private Optional<Write> nextGate(Dispatch dispatch, Search search, List<Held> held) {
        Gates gates = search.gates;
        boolean asks = context.settings.dispatcher().equals(DispatchSettings.BEST_FIT);
        return held.stream()
                .filter(each -> each.copy.is(Gates.BLOCKED) && !gates.workers().contains(each.worker.name))
                .min(Comparator.comparing(
                        each -> each.copy.holding(Gates.BLOCKED).orElseThrow().lastTransitionTime()))
                .filter(each -> asks
                        ? gates.workers().isEmpty() && bestFit.allowsEviction(search)
                        : context.reached(search.key, "gate", gates.lastOpened().plus(ROUND)))
                .map(each -> gates.allowing(each.worker.name, dispatch, context));
    }

    /** Without the amounts, which change all the time. */
    private static String explain(Search search, List<Held> held) {
        String waits = held.stream()
                .map(each -> each.worker.name
                        + each.copy
                                .condition(Conditions.QUOTA_RESERVED)
                                .map(verdict -> " (" + verdict.reason() + ")")
                                .orElse(""))
                .collect(joining(", "));
        return ((waits.isEmpty() ? "No worker has it. " : "It waits on " + waits + ". ") + search.note).strip();
    }
}
