package dev.sluice.controller.internal.workers;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.multicluster.MultiKueueCluster;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.isolation.Gauges;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.registry.Handovers;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a {@link Worker} for each MultiKueueCluster, and reports its health there. */
public final class Workers {
    private static final Logger LOG = LoggerFactory.getLogger(Workers.class);
    private static final Duration FILE_PERIOD = Duration.ofSeconds(5);

    private static final class Entry {
        final Worker worker;
        final LeaseRenewer renewer;
        KubeconfigSources.@Nullable Source source;
        boolean loading;
        boolean outdated;

        Entry(Worker worker, LeaseRenewer renewer) {
            this.worker = worker;
            this.renewer = renewer;
        }
    }

    public final Store<MultiKueueCluster> objects;

    /** The kinds that can be handed over. */
    public final List<JobKind> kinds;

    private final DispatchSettings settings;
    private final Cluster cluster;
    private final LoopServices loop;
    private final KubeconfigSources sources;
    private final Map<String, Entry> entries = new ConcurrentSkipListMap<>();

    /** When each worker whose object has been deleted was last heard. */
    private final Map<String, Instant> removed = new HashMap<>();

    private final Planner planner = this::planStatus;
    private boolean leading = true;
    private Instant leadingSince;

    public Workers(Configuration configuration, Cluster cluster, LoopServices loop, WorkerLink.Connector connector) {
        settings = configuration.dispatch();
        this.cluster = cluster;
        this.loop = loop;
        leadingSince = loop.timers().now();
        objects = cluster.watch(
                Kind.MULTI_KUEUE_CLUSTER.type(), Map.of(), json -> Json.decode(json, MultiKueueCluster.class));
        sources = new KubeconfigSources(configuration.namespace(), cluster, connector);
        kinds = Handovers.kindsUnder(configuration, cluster.ownership());
    }

    public void start(Worker.Listener listener) {
        objects.subscribe((key, before, after) -> {
            if (after == null) {
                remove(key.name());
                return;
            }
            Entry entry = entries.computeIfAbsent(key.name(), name -> add(name, listener));
            entry.renewer.stopsWhenCutOff = after.stopsWhenCutOff();
            load(entry);
            report(entry.worker);
            if (before == null
                    || !before.metadata().labels().equals(after.metadata().labels())
                    || !before.metadata().annotations().equals(after.metadata().annotations())) {
                listener.healthChanged(entry.worker);
            }
        });
        sources.secrets.subscribe((key, before, after) -> entries.values().forEach(this::load));
    }

    private Entry add(String name, Worker.Listener listener) {
        removed.remove(name);
        var worker = new Worker(name, settings.origin(), kinds, cluster, loop, listener);
        return new Entry(worker, new LeaseRenewer(worker, settings, loop, () -> leading, () -> report(worker)));
    }

    private void remove(String name) {
        Entry entry = requireNonNull(entries.remove(name));
        removed.put(name, entry.renewer.lastHeard);
        entry.renewer.stop();
        loop.timers().cancel(entry);
        loop.writes().dropSibling(entry.worker.writes);
        entry.worker.setLink(null, null);
        loop.meters().forget(entry);
    }

    /** One load at a time, so that an older one cannot end last. */
    private void load(Entry entry) {
        MultiKueueCluster object = objects.get(entry.worker.name);
        entry.outdated = entry.loading;
        if (entry.loading || object == null) {
            return;
        }
        entry.loading = true;
        KubeconfigSources.Source known = entry.source;
        loop.background()
                .run(
                        () -> {
                            KubeconfigSources.Source source = sources.of(object);
                            return Map.entry(
                                    source,
                                    Optional.of(source)
                                            .filter(latest -> !latest.equals(known))
                                            .map(sources::open));
                        },
                        result -> {
                            entry.loading = false;
                            if (!entry.equals(entries.get(entry.worker.name))) {
                                result.getValue()
                                        .map(KubeconfigSources.Opened::link)
                                        .ifPresent(WorkerLink::close);
                                return;
                            }
                            entry.source = result.getKey();
                            result.getValue().ifPresent(opened -> connect(entry, opened));
                            if (entry.outdated) {
                                load(entry);
                            } else if (object.kubeConfig()
                                    .filter(given -> given.locationType() == MultiKueueCluster.LocationType.Path)
                                    .isPresent()) {
                                loop.timers().set(entry, loop.timers().now().plus(FILE_PERIOD), () -> load(entry));
                            }
                        });
    }

    private static void connect(Entry entry, KubeconfigSources.Opened opened) {
        entry.renewer.stop();
        entry.worker.setLink(opened.link(), opened.problem());
        if (opened.link() != null) {
            entry.renewer.start(opened.namespace());
        }
    }

    /** A new leader must see all that the last one wrote on the workers, and cannot know when that one last renewed. */
    public void setLeading(boolean now) {
        leading = now;
        if (now) {
            leadingSince = loop.timers().now();
            entries.values().forEach(entry -> {
                entry.worker.stopWatching();
                entry.renewer.restart();
            });
        }
    }

    public boolean leads() {
        return leading;
    }

    /** Any thread may call this. */
    public Optional<Worker> named(@Nullable String name) {
        return Optional.ofNullable(name).map(entries::get).map(entry -> entry.worker);
    }

    public List<Worker> all() {
        return entries.values().stream().map(entry -> entry.worker).toList();
    }

    public boolean isEmpty() {
        return entries.isEmpty();
    }

    /** The time from which a worker's silence counts. */
    public Instant lastHeardOf(String name) {
        Entry entry = entries.get(name);
        return Collections.max(List.of(
                leadingSince, entry != null ? entry.renewer.lastHeard : removed.getOrDefault(name, leadingSince)));
    }

    public void report(Worker worker) {
        loop.writes().mark(planner, Key.of(worker.name));
    }

    private Optional<Write> planStatus(Key key) {
        MultiKueueCluster object = objects.get(key);
        Entry entry = entries.get(key.name());
        Health health = entry == null ? null : entry.worker.health().orElse(null);
        if (object == null || entry == null || health == null) {
            return Optional.empty();
        }
        loop.meters()
                .set(
                        entry,
                        new Gauges(
                                "multikueue_cluster_status",
                                Map.of(
                                        Tags.of("cluster", key.name(), "active", "True"), health.active() ? 1L : 0L,
                                        Tags.of("cluster", key.name(), "active", "False"), health.active() ? 0L : 1L)));
        List<Condition> conditions = condition(
                        object, Conditions.ACTIVE, health.active(), health.reason(), health.message())
                .setIn(object.conditions());
        if (health.active()) {
            String unenforced = entry.renewer.whyUnenforced;
            conditions = condition(
                            object,
                            DispatchKeys.STOPS_WHEN_CUT_OFF,
                            unenforced.isEmpty(),
                            unenforced.isEmpty() ? "LeaseFollowed" : "LeaseNotFollowed",
                            unenforced.isEmpty()
                                    ? "It stops this manager's jobs before they are given to another"
                                    : unenforced)
                    .setIn(conditions);
            String missing = entry.worker.missingKinds().stream()
                    .map(kind -> kind.type().kind())
                    .collect(joining(", "));
            conditions = condition(
                            object,
                            DispatchKeys.SERVES_ALL_KINDS,
                            missing.isEmpty(),
                            missing.isEmpty() ? "AllKindsServed" : "KindsMissing",
                            missing.isEmpty()
                                    ? "It has every kind that this manager can send"
                                    : "It lacks, or this account may not list: " + missing)
                    .setIn(conditions);
        }
        if (conditions.equals(object.conditions())) {
            return Optional.empty();
        }
        boolean news = Condition.find(object.conditions(), Conditions.ACTIVE)
                .filter(old -> old.reason().equals(health.reason()))
                .isEmpty();
        return Optional.of(Write.status(
                        Urgency.INTAKE, objects, object.metadata(), new MultiKueueCluster.Status(conditions))
                .then(() -> {
                    if (news) {
                        (health.active() ? LOG.atInfo() : LOG.atWarn())
                                .addKeyValue("worker", key.name())
                                .log(health.message());
                    }
                }));
    }

    private Condition condition(MultiKueueCluster object, String type, boolean holds, String reason, String message) {
        return Condition.of(
                type,
                holds,
                reason,
                message,
                object.metadata().generation(),
                loop.timers().now());
    }

    /** Any thread may call this. */
    public void close() {
        entries.values().forEach(entry -> entry.worker.close());
    }
}
