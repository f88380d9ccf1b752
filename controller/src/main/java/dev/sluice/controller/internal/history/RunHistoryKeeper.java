package dev.sluice.controller.internal.history;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.internal.policy.TimePolicies;
import dev.sluice.scheduler.order.internal.PastRuns;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** Stores the run times of each queue with learned backfill, since finished Workloads are often deleted at once. */
public final class RunHistoryKeeper implements Feature {
    private static final Duration PERIOD = Duration.ofSeconds(30);

    /** About 300 kB. */
    private static final int MAX_RUNS = 2500;

    private final Cluster cluster;
    private final Planner planner = this::plan;
    private final Set<String> learning = new TreeSet<>();
    private final Map<String, List<RunHistory.Run>> unstored = new HashMap<>();
    private PastRuns lastSeen = PastRuns.EMPTY;
    private @Nullable LoopServices loop;
    private @Nullable Store<RunHistory> histories;
    private @Nullable TimePolicies policies;

    public RunHistoryKeeper(Cluster cluster) {
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices services) {
        loop = services;
        histories = cluster.watch(PolicyKeys.RUN_HISTORY, Map.of(), json -> Json.decode(json, RunHistory.class));
    }

    @Override
    public void connect(Engine engine) {
        policies = engine.timePolicies();
        requireNonNull(histories).subscribe((key, before, after) -> {
            // What this replica has gathered may lack what another has just stored.
            unstored.remove(key.name());
            lastSeen = PastRuns.EMPTY;
            requireNonNull(loop).writes().mark(planner, key);
            if (after != null) {
                after.runs().forEach(run -> engine.timePolicies().learn(run.toLearn()));
            }
        });
        cluster.clusterQueues.subscribe((key, before, after) -> {
            if (after == null || !after.metadata().annotation(Keys.BACKFILL).equals(PolicyKeys.LEARNED)) {
                learning.remove(key.name());
            } else if (learning.add(key.name())) {
                lastSeen = PastRuns.EMPTY;
            }
        });
    }

    @Override
    public void scheduled() {
        Timers timers = requireNonNull(loop).timers();
        if (!learning.isEmpty() && !requireNonNull(policies).history().equals(lastSeen) && !timers.isSet(this)) {
            timers.set(this, timers.now().plus(PERIOD), this::gather);
        }
    }

    private void gather() {
        lastSeen = requireNonNull(policies).history();
        Map<String, List<PastRuns.Run>> byQueue = lastSeen.all()
                .collect(Collectors.groupingBy(
                        run -> cluster.clusterQueueOf(run.kin().localQueue())));
        learning.stream().filter(byQueue::containsKey).forEach(name -> {
            unstored.put(
                    name,
                    byQueue.getOrDefault(name, List.of()).stream()
                            .sorted(PastRuns.Run.NEWEST_FIRST)
                            .limit(MAX_RUNS)
                            .map(RunHistory.Run::of)
                            .toList());
            requireNonNull(loop).writes().mark(planner, Key.of(name));
        });
    }

    private Optional<Write> plan(Key key) {
        Store<RunHistory> store = requireNonNull(histories);
        RunHistory stored = store.get(key);
        ClusterQueue queue = cluster.clusterQueues.get(key);
        List<RunHistory.Run> runs = unstored.get(key.name());
        if (runs == null
                || queue == null
                || store.isOutOfSight()
                || (stored != null && stored.runs().equals(runs))) {
            unstored.remove(key.name());
            return Optional.empty();
        }
        ObjectNode history = store.type().named(key).set("runs", Json.tree(runs));
        JobWorkloads.addOwner(history, Kind.CLUSTER_QUEUE.type(), queue.metadata());
        return Optional.of(Write.upsert(Urgency.QUEUE_STATUS, store, history));
    }
}
