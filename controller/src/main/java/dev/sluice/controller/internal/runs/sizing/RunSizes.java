package dev.sluice.controller.internal.runs.sizing;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.RoundRobin;
import dev.sluice.api.internal.TimeShares;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Index;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.internal.RunKind;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps the size of each whole run, and has it measured again, in the background, when something that it read changes. */
public final class RunSizes {
    /** Enough to keep the worker busy between two passes, and few enough that an urgent run does not wait long. */
    private static final int MAX_UNDER_WAY = 8;

    /**
     * The last measurement of a run.
     *
     * @param size null before the first measurement has ended
     * @param fresh false while it is being measured again
     */
    public record Latest(@Nullable RunSize size, boolean fresh) {}

    private record Result(
            RunSize size, Map<SizingInput, Object> inputs, Map<Key, ResolutionRequests.Need> needs, Duration time) {}

    private static final class Entry {
        CachedJob run;
        Map<SizingInput, Object> inputs = Map.of();
        boolean fresh;
        boolean underWay;

        @Nullable
        RunSize size;

        Entry(CachedJob run) {
            this.run = run;
        }
    }

    private final Configuration configuration;
    private final Cluster cluster;
    private final LoopServices loop;
    private final ResolutionRequests requests;
    private final Map<Key, Entry> entries = new HashMap<>();
    private final Index<SizingInput> readers = new Index<>();

    /** Runs that hold quota go before the backlog, since that quota is idle while they wait. In each, namespaces take turns. */
    private final RoundRobin<Key> urgent = new RoundRobin<>();

    private final RoundRobin<Key> backlog = new RoundRobin<>();
    private final TimeShares shares = new TimeShares();
    private int underWay;

    public RunSizes(Configuration configuration, Cluster cluster, LoopServices loop) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.loop = loop;
        requests = new ResolutionRequests(cluster, loop);
    }

    public void start() {
        Stream.concat(
                        cluster.documents().stream(),
                        Stream.of(
                                cluster.localQueues,
                                cluster.clusterQueues,
                                cluster.flavors,
                                cluster.runtimeClasses,
                                cluster.workloads))
                .forEach(store -> store.subscribe((key, before, after) -> changed(new SizingInput(store.type(), key))));
        cluster.limitRanges.subscribe((key, before, after) ->
                changed(new SizingInput(ResourceType.LIMIT_RANGE, new Key(key.namespace(), ""))));
        cluster.chargeRules.subscribe(() -> changed(SizingInput.CHARGE_RULES));
        requests.start(request -> changed(new SizingInput(Resolution.TYPE, request)));
        for (JobKind kind : cluster.jobKinds()) {
            if (kind instanceof RunKind) {
                cluster.jobs(kind).subscribe((key, before, after) -> {
                    if (before != null && (after == null || isOver(after))) {
                        forget(JobWorkloads.keyOf(kind, before.metadata()));
                    }
                    changed(new SizingInput(kind.type(), key));
                });
            }
        }
    }

    private boolean isOver(CachedJob run) {
        return run.kind().control(run.metadata()) == JobKind.Control.ENVELOPE
                && (run.metadata().deleting()
                        || !cluster.ownership().needsQueue(run.metadata())
                        || run.kind().ending(run.json()).isPresent());
    }

    /** Starts a measurement if the last is out of date. The run is looked at again once that has ended. */
    public Latest of(Key subject, CachedJob run, boolean holdsQuota) {
        Entry entry = entries.computeIfAbsent(subject, absent -> new Entry(run));
        entry.run = run;
        if (!entry.fresh && !entry.underWay) {
            (holdsQuota ? urgent : backlog).add(subject.namespace(), subject);
            dispatch();
        }
        return new Latest(entry.size, entry.fresh);
    }

    private void changed(SizingInput input) {
        Set<Key> subjects = readers.get(input);
        if (subjects.isEmpty()) {
            return;
        }
        Object version = input.version(cluster, requests);
        for (Key subject : subjects) {
            Entry entry = requireNonNull(entries.get(subject));
            if (entry.fresh && !version.equals(entry.inputs.get(input))) {
                entry.fresh = false;
                loop.jobs().replan(subject);
            }
        }
    }

    private void dispatch() {
        while (underWay < MAX_UNDER_WAY && !(urgent.isEmpty() && backlog.isEmpty())) {
            long now = loop.timers().nanos();
            Predicate<String> ready = namespace -> shares.mayRun(namespace, now);
            Key subject = urgent.poll(ready).or(() -> backlog.poll(ready)).orElse(null);
            if (subject == null) {
                loop.timers().set(shares, loop.timers().now().plusMillis(100), this::dispatch);
                return;
            }
            unqueue(subject);
            Entry entry = requireNonNull(entries.get(subject));
            CachedJob run = entry.run;
            entry.underWay = true;
            underWay++;
            loop.background().run(() -> measure(run), result -> {
                underWay--;
                shares.charge(
                        subject.namespace(),
                        result.time.toNanos(),
                        loop.timers().nanos());
                entry.underWay = false;
                if (entry.equals(entries.get(subject))) {
                    accept(subject, entry, result);
                }
                dispatch();
            });
        }
    }

    private Result measure(CachedJob run) {
        Instant began = loop.timers().now();
        var measurement = new RunMeasurement(configuration, cluster, requests, run.kind(), run.json());
        return new Result(
                measurement.size(),
                measurement.inputs,
                measurement.needs,
                Duration.between(began, loop.timers().now()));
    }

    private void unqueue(Key subject) {
        urgent.remove(subject.namespace(), subject);
        backlog.remove(subject.namespace(), subject);
    }

    private void accept(Key subject, Entry entry, Result result) {
        setInputs(subject, entry, result.inputs);
        entry.size = result.size;
        entry.fresh = result.inputs.entrySet().stream()
                .allMatch(input -> input.getKey().version(cluster, requests).equals(input.getValue()));
        requests.want(subject, result.needs);
        loop.jobs().replan(subject);
    }

    private void setInputs(Key subject, Entry entry, Map<SizingInput, Object> inputs) {
        entry.inputs.keySet().forEach(input -> readers.set(input, subject, false));
        inputs.keySet().forEach(input -> readers.set(input, subject, true));
        entry.inputs = inputs;
    }

    private void forget(Key subject) {
        Entry entry = entries.remove(subject);
        if (entry != null) {
            setInputs(subject, entry, Map.of());
            unqueue(subject);
            requests.want(subject, Map.of());
        }
    }
}
