package dev.sluice.controller;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Transition;
import dev.sluice.controller.forecast.Forecaster;
import dev.sluice.controller.internal.Features;
import dev.sluice.controller.internal.feature.Background;
import dev.sluice.controller.internal.feature.EngineInputs;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.workers.WorkerLink;
import dev.sluice.controller.job.Drafts;
import dev.sluice.controller.job.JobLifecycle;
import dev.sluice.controller.job.JobPlan;
import dev.sluice.controller.job.Jobs;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.controller.metrics.QueueMetrics;
import dev.sluice.controller.metrics.RoundMetrics;
import dev.sluice.controller.metrics.WorkloadMetrics;
import dev.sluice.controller.node.NodeFeed;
import dev.sluice.controller.queue.QueueKeeper;
import dev.sluice.controller.queue.QueueStatuses;
import dev.sluice.controller.workload.EngineFeed;
import dev.sluice.controller.workload.Timings;
import dev.sluice.controller.workload.WorkloadEvents;
import dev.sluice.controller.workload.WorkloadInputs;
import dev.sluice.controller.workload.WorkloadLifecycle;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.Write;
import dev.sluice.controller.write.WriteQueue;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Reports;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.View;
import dev.sluice.scheduler.forecast.History;
import dev.sluice.scheduler.forecast.WhatIf;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.round.Decision;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;

/**
 * Connects the cache, the engine and the writes. It owns no thread and no connection: its caller runs every task and
 * {@link #pass} on one thread, which is also how a simulation replays it exactly.
 */
public final class ControlLoop {
    private static final Logger LOG = LoggerFactory.getLogger(ControlLoop.class);

    /** Queue status, gauges and events wait this long, so that a burst shares its writes. */
    private static final Duration BATCH_DELAY = Duration.ofMillis(500);

    /** A status write costs the API server as much as an admission, so a batch of many is followed by a longer pause. */
    private static final Duration PAUSE_PER_QUEUE = Duration.ofMillis(100);

    private static final Duration LONGEST_PAUSE = Duration.ofSeconds(10);

    private final Configuration configuration;
    private final Cluster cluster;
    private final Timers timers;
    private final Engine engine;
    private final WriteQueue writes;
    private final Events events;
    private final WorkloadInputs inputs;
    private final EngineFeed feed;
    private final NodeFeed nodes;
    private final Jobs jobs;
    private final JobLifecycle jobLifecycle;
    private final WorkloadLifecycle workloadLifecycle;
    private final WorkloadEvents workloadEvents;
    private final WorkloadMetrics workloadMetrics;
    private final QueueKeeper queues;
    private final List<Feature> features;
    private final Drafts drafts;
    private final Planner planner = this::plan;
    private final List<Predicate<Workload>> revisits = new ArrayList<>();
    private final Set<String> revisitedOwners = new HashSet<>();

    private List<Object> lastForecastOf = List.of();
    private volatile boolean leading = true;
    private boolean started;
    private boolean backlogUnscheduled;
    private boolean batchDue;
    private Instant pausedUntil = Instant.EPOCH;
    private volatile @Nullable View view;

    public ControlLoop(
            Configuration configuration,
            Cluster cluster,
            Function<Request, CompletableFuture<Reply>> api,
            Executor loop,
            InstantSource clock,
            Meters meters) {
        this(configuration, cluster, api, loop, Background.INLINE, WorkerLink.Connector.NONE, clock, meters);
    }

    ControlLoop(
            Configuration configuration,
            Cluster cluster,
            Function<Request, CompletableFuture<Reply>> api,
            Executor loop,
            Background background,
            WorkerLink.Connector workers,
            InstantSource clock,
            Meters meters) {
        this.configuration = configuration;
        this.cluster = cluster;
        timers = new Timers(clock);
        var rounds = new RoundMetrics(meters);
        engine = new Engine(Policy.of(configuration), rounds);
        Reports reports = engine.reports();
        writes = new WriteQueue(api, loop, timers, configuration.rateLimit(), meters);
        events = new Events(timers);
        features = Features.all(configuration, cluster, workers);
        inputs = new WorkloadInputs(configuration, cluster, features);
        feed = new EngineFeed(cluster, engine, inputs, timers, this::replan);
        nodes = new NodeFeed(cluster, engine, timers, this::replan, features);
        jobs = new Jobs(cluster, feed.arrivals(), this::replan);
        workloadMetrics = new WorkloadMetrics(configuration, cluster, reports, meters);
        workloadEvents = new WorkloadEvents(cluster, events);
        var retell = new EngineInputs(feed::refresh, () -> revisits.add(any -> true), nodes::refresh);
        features.forEach(feature ->
                feature.register(new LoopServices(timers, writes, events, meters, background, jobs, retell)));
        drafts = new Drafts(configuration, cluster);
        jobLifecycle = new JobLifecycle(
                configuration, cluster, jobs, feed.arrivals(), events, workloadMetrics, timers, features);
        workloadLifecycle = new WorkloadLifecycle(
                configuration,
                cluster,
                reports,
                feed,
                timers,
                workload -> features.stream()
                        .flatMap(feature -> feature.correctionOf(workload).stream())
                        .findFirst(),
                workload ->
                        features.stream().flatMap(feature -> feature.releasedPodsOf(jobs.subjectOf(workload.key()))));
        queues = new QueueKeeper(
                cluster,
                engine,
                writes,
                new QueueStatuses(configuration, cluster, reports, timers),
                new QueueMetrics(configuration, cluster, reports, meters, rounds, workloadMetrics));
    }

    List<Feature> features() {
        return features;
    }

    /** Empty until the cluster has been read. Any thread may call this. */
    public Optional<View> view() {
        return Optional.ofNullable(view);
    }

    /** A loop that does not lead follows the cluster and answers readers, but decides and writes nothing. */
    public void setLeading(boolean now) {
        if (leading != now) {
            leading = now;
            feed.setLeading(now);
            features.forEach(feature -> feature.setLeading(now));
        }
    }

    public boolean isLeading() {
        return leading;
    }

    public boolean hasWritesInFlight() {
        return !writes.isIdle();
    }

    /** Compares the engine's books with the cached objects, and returns how many differences it has repaired. */
    public int checkBooks() {
        return checkBooksOf(cluster.workloads.all().stream().map(Workload::key).toList()) + checkRestOfBooks();
    }

    /** The same for some Workloads, so that a long backlog can be checked between passes. */
    int checkBooksOf(List<Key> workloads) {
        return report(feed.correctEngine(workloads.stream()));
    }

    /** What {@link #checkBooksOf} cannot see: workloads that the engine alone has, and its sums. */
    int checkRestOfBooks() {
        return report(feed.correctEngine(feed.unstored())) + report(engine.recount());
    }

    void duringNextPass(Runnable action) {
        timers.set(action, timers.now(), action);
    }

    private static int report(List<?> wrong) {
        wrong.forEach(name -> LOG.atWarn()
                .addKeyValue("object", name)
                .log("The books differed from the stored objects, and have been repaired"));
        return wrong.size();
    }

    /** Any thread may call this. */
    public Optional<Ticket> ticketOf(Key workload) {
        return Optional.ofNullable(cluster.workloads.get(workload)).map(inputs::ticket);
    }

    /** Empty if no line has changed since the last call, and that was in this half minute. */
    public Optional<Forecaster.Inputs> takeForecastInputs() {
        View latest = view;
        // Identities, since comparing the lines would cost as much as the forecast.
        List<Object> state = List.of(
                System.identityHashCode(latest == null ? null : latest.clusterQueues()),
                timers.now().getEpochSecond() / 30);
        if (!started || state.equals(lastForecastOf)) {
            return Optional.empty();
        }
        lastForecastOf = state;
        return Optional.of(new Forecaster.Inputs(engine.snapshot(), history()));
    }

    /** Gathers what a trial needs, and returns the work, which may be done on any thread. */
    public Supplier<WhatIf> whatIf(Key localQueue, JsonNode job) {
        return whatIf(candidate(localQueue, job, (type, namespace) -> false));
    }

    /** Any thread may call this. It costs as much as the job is large, so the control thread should not. */
    Waiter candidate(Key localQueue, JsonNode job, BiPredicate<ResourceType, String> mayRead) {
        Workload draft = drafts.first(job, localQueue, timers.now(), mayRead);
        Ticket ticket = inputs.ticket(draft);
        // No stored Workload can have this name.
        return new Waiter(
                new Ticket(
                                new Key(localQueue.namespace(), "?"),
                                ticket.uid(),
                                localQueue,
                                ticket.priority(),
                                timers.now(),
                                timers.now(),
                                List.of())
                        .timed(ticket.timing())
                        .with(ticket.standing()),
                inputs.demand(draft));
    }

    Supplier<WhatIf> whatIf(Waiter candidate) {
        engine.advanceTo(timers.now());
        Snapshot snapshot = engine.snapshot();
        History known = history();
        return () -> WhatIf.of(snapshot, known, candidate);
    }

    private History history() {
        return new History(engine.timePolicies().history());
    }

    Optional<String> shortfallOf(AdvanceReservation reservation) {
        engine.advanceTo(timers.now());
        // The calendar must be up to date with the time, and with what the tasks before this one have changed.
        schedule();
        return engine.timePolicies().shortfallOf(reservation.key().name(), reservation.spec());
    }

    /** Acts on all that has changed, and returns when it should run again if nothing else does. */
    public Optional<Instant> pass() {
        // Nothing is decided until every kind has been listed, or a restart could hand out the same quota twice.
        if (!started && !cluster.synced()) {
            return Optional.empty();
        }
        engine.advanceTo(timers.now());
        if (!started) {
            start();
        }
        nodes.startOnceListed();
        timers.runDue();
        revisit();
        // Planning can let more workloads in to the engine, so this repeats until it has not.
        do {
            schedule();
            if (queues.hasChanges() || !events.isEmpty()) {
                batch();
            }
            writes.plan();
        } while (engine.hasWork());
        if (leading) {
            writes.send();
        } else {
            writes.dropEvents();
        }
        view = engine.view();
        return Stream.concat(timers.next().stream(), engine.nextAlarm().stream())
                .min(Comparator.naturalOrder());
    }

    private void start() {
        started = true;
        backlogUnscheduled = true;
        cluster.namespaces.subscribe((key, before, after) -> {
            engine.setNamespace(
                    key.name(), after == null ? null : after.metadata().labels());
            if (isManaged(after) && !isManaged(before)) {
                jobs.replanNamespace(key.name());
            }
        });
        cluster.limitRanges.subscribe((key, before, after) -> {
            inputs.setLimitRange(key, after);
            revisits.add(workload -> workload.key().namespace().equals(key.namespace()));
        });
        cluster.runtimeClasses.subscribe((key, before, after) ->
                revisits.add(workload -> workload.spec().podSets().stream()
                        .anyMatch(podSet ->
                                Json.text(podSet.podSpec(), "runtimeClassName").equals(key.name()))));
        cluster.priorityClasses.subscribe((key, before, after) -> jobs.replanTroubled());
        cluster.workloadPriorityClasses.subscribe((key, before, after) -> jobs.replanPriorityClass(key.name()));
        cluster.flavors.subscribe(
                (key, before, after) -> cluster.flavorEdits.note(key.name(), before, after, timers.now()));
        queues.start(revisits::add, nodes::setTopology);
        revisits.clear();
        // Jobs go before Workloads, so that a job whose Workload is missing keeps its place before later ones.
        cluster.jobKinds()
                .forEach(kind -> cluster.jobs(kind).subscribe((key, before, after) -> jobs.jobChanged(before, after)));
        cluster.workloads.subscribe(this::workloadChanged);
        cluster.setAside.subscribe((entry, added) -> cluster.jobKinds().stream()
                .filter(kind -> entry.freezes() && kind.type().equals(entry.type()))
                .forEach(kind -> refreshWorkloadsOf(kind, entry.object())));
        features.forEach(feature -> feature.connect(engine));
        features.forEach(Feature::start);
        cluster.started();
    }

    private void refreshWorkloadsOf(JobKind kind, Meta job) {
        jobs.workloadsOf(JobWorkloads.keyOf(kind, job)).forEach(workload -> feed.refresh(workload.key()));
        // The Workloads of a service's replicas are subjects of their own, which its stand-in does not list.
        if (kind.control(job) == JobKind.Control.PODS
                && revisitedOwners.add(job.uid())
                && revisitedOwners.size() == 1) {
            revisits.add(workload -> workload.metadata()
                    .controller()
                    .filter(owner -> revisitedOwners.contains(owner.uid()))
                    .isPresent());
        }
    }

    private boolean isManaged(Cluster.@Nullable Namespace namespace) {
        return namespace != null
                && configuration
                        .jobs()
                        .namespaces()
                        .matches(namespace.metadata().labels());
    }

    private void workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        jobLifecycle.workloadChanged(key, before, after);
        nodes.workloadChanged(before, after);
        workloadLifecycle.swaps().workloadChanged(key, after, timers.now()).ifPresent(swap -> {
            workloadEvents.swapped(requireNonNull(after), swap);
            workloadMetrics.swapped(after, swap.time(), swap.afterEvictions());
        });
        feed.refresh(key);
        jobs.replacementsOf(requireNonNull(after == null ? before : after)).forEach(feed::refresh);
        feed.arrivals().stopExpecting(key);
        workloadMetrics.recount(key, after);
        if (after != null && (before == null || !before.is(Conditions.FINISHED))) {
            Timings.runOf(after).ifPresent(engine.timePolicies()::learn);
        }
        if (before != null && (after == null || !after.is(Conditions.ADMITTED))) {
            Timings.cutShort(before, timers.now())
                    .filter(engine.timePolicies().history()::isRecord)
                    .ifPresent(engine.timePolicies()::learn);
        }
        Stream.of(before, after).filter(Objects::nonNull).forEach(queues::touch);
        if (after == null) {
            workloadLifecycle.forget(key);
        } else if (before != null) {
            var change = new Transition(before, after, timers.now());
            workloadEvents.record(change);
            workloadMetrics.record(change);
        }
    }

    /** The one scan of all workloads. Only an administrator's change or a service that is set aside causes it, and those of one pass share it. */
    private void revisit() {
        if (!revisits.isEmpty()) {
            jobs.replanTroubled();
            cluster.workloads.all().stream()
                    .filter(workload -> revisits.stream().anyMatch(affected -> affected.test(workload)))
                    .forEach(workload -> {
                        feed.refresh(workload.key());
                        workloadMetrics.recount(workload.key(), workload);
                    });
            revisits.clear();
            revisitedOwners.clear();
        }
    }

    private void schedule() {
        List<Decision> decisions = engine.schedule();
        if (backlogUnscheduled) {
            backlogUnscheduled = false;
            engine.reports().takeWorkloadsWithNewReasons().forEach(this::replan);
            writes.deferMarked();
        }
        for (Decision decision : decisions) {
            feed.accept(decision);
            if (decision instanceof Decision.Preempt preempt) {
                workloadEvents.preempting(preempt);
                workloadMetrics.preempted(preempt);
            }
        }
        engine.reports().takeWorkloadsWithNewReasons().forEach(this::replan);
        features.forEach(Feature::scheduled);
    }

    private void batch() {
        if (batchDue) {
            batchDue = false;
            pausedUntil = timers.now()
                    .plus(Collections.min(
                            List.of(PAUSE_PER_QUEUE.multipliedBy(queues.changedQueues()), LONGEST_PAUSE)));
            queues.flush();
            events.flushTo(writes);
        } else if (!timers.isSet(BATCH_DELAY)) {
            timers.set(
                    BATCH_DELAY,
                    Collections.max(List.of(timers.now().plus(BATCH_DELAY), pausedUntil)),
                    () -> batchDue = true);
        }
    }

    private void replan(Key workload) {
        writes.mark(planner, jobs.subjectOf(workload));
    }

    /** A job and its Workloads take turns. On a tie the Workload goes first, so an eviction overtakes a start. */
    private Optional<Write> plan(Key key) {
        if (jobs.isFrozen(key)) {
            feed.arrivals().stopExpecting(key);
            return Optional.empty();
        }
        JobPlan job = jobLifecycle.plan(key, cluster.workloads.get(key));
        Stream<Write> own = jobs.workloadsOf(key).stream()
                .flatMap(workload ->
                        workloadLifecycle
                                .plan(workload, job.stateFor(workload), () -> jobLifecycle.deletion(workload))
                                .stream());
        return Stream.concat(own, job.write().stream()).min(Comparator.comparing(Write::urgency));
    }
}
