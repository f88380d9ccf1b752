package dev.sluice.controller.internal.runs.sizing;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Index;
import dev.sluice.controller.cache.Pool;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.internal.tekton.RemoteReference;
import dev.sluice.jobs.tekton.TektonKind;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Has Tekton's resolvers fetch what runs refer to, a bounded number at a time. A request's name says who may share its
 * answer, so nothing about sharing has to outlive a restart. The names are never Tekton's own, under which a failed
 * request would fail the run.
 */
final class ResolutionRequests {
    static final int MAX_PER_RUN = 8;

    private static final int MAX_PER_NAMESPACE = 16;
    private static final int MAX_IN_FLIGHT = 64;
    private static final String LABEL = Keys.SLUICE_PREFIX + "sizes-runs";

    /** Tekton gives up after one minute unless it is configured otherwise. */
    private static final Duration PATIENCE = Duration.ofMinutes(5);

    private static final Duration FIRST_RETRY = Duration.ofSeconds(2);
    private static final Duration LONGEST_RETRY = Duration.ofMinutes(5);

    /** @param rejected an answer that has turned out to be no such definition */
    record Need(RemoteReference reference, ResourceType type, Meta run, Resolution.@Nullable Answer rejected) {}

    /** Neither is set while the request is under way. */
    record Outcome(
            Resolution.@Nullable Answer answer, @Nullable String failure) {}

    private record Wake(Key request) {}

    private static final class Wanted {
        final Map<Key, Need> bySubject = new LinkedHashMap<>();

        @Nullable
        Instant failingSince;

        /** Set from a failure until the next request is made. */
        @Nullable
        Instant retryAt;
    }

    private final Store<Resolution> store;
    private final LoopServices loop;
    private final Planner planner = this::plan;
    private final Map<Key, Wanted> wanted = new HashMap<>();
    private final Map<Key, Set<Key>> bySubject = new HashMap<>();

    /** The last failure stands while its request is made again, so that the run's reason does not flicker. */
    private final Map<Key, String> failures = new ConcurrentHashMap<>();

    /** By namespace. Those take turns, so that one team's dead server cannot keep the others waiting. */
    private final Map<String, Set<Key>> queued = new LinkedHashMap<>();

    private final Index<String> inFlightByNamespace = new Index<>();
    private final Set<Key> inFlight = new HashSet<>();
    private Consumer<Key> onChange = request -> {};

    ResolutionRequests(Cluster cluster, LoopServices loop) {
        this.loop = loop;
        var answers = new Pool();
        store = cluster.watchFor(
                List.of(TektonKind.PIPELINE_RUN, TektonKind.TASK_RUN),
                Resolution.TYPE,
                Map.of("labelSelector", LABEL),
                json -> Resolution.of(json, answers));
    }

    void start(Consumer<Key> listener) {
        onChange = listener;
        store.subscribe((key, before, after) -> {
            review(key);
            listener.accept(key);
        });
    }

    /** Secrets are read from the run's namespace, so an answer never leaves that, nor its service account. */
    static Key keyOf(RemoteReference reference, JsonNode run) {
        Meta metadata = Meta.of(run);
        String account = Json.textAt(run, "/spec/serviceAccountName")
                + Json.textAt(run, "/spec/taskRunTemplate/serviceAccountName");
        JsonNode identity = Json.tree(List.of(
                reference.kind(),
                reference.resolver(),
                reference.params(),
                reference.url(),
                account,
                reference.isImmutable() ? "" : metadata.uid()));
        return new Key(
                metadata.namespace(),
                "sluice-" + Names.digest("SHA-256", identity.toString()).substring(0, 40));
    }

    /** Any thread may call this. */
    Outcome outcome(Key request) {
        Resolution stored = store.get(request);
        if (stored != null && (stored.answer() != null || stored.failure() != null)) {
            return new Outcome(stored.answer(), stored.failure());
        }
        return new Outcome(null, failures.get(request));
    }

    /** Makes these all that a run still lacks. */
    void want(Key subject, Map<Key, Need> needs) {
        Set<Key> before = requireNonNullElse(
                needs.isEmpty() ? bySubject.remove(subject) : bySubject.put(subject, needs.keySet()), Set.of());
        needs.forEach((request, need) -> wanted.computeIfAbsent(request, absent -> new Wanted())
                .bySubject
                .put(subject, need));
        for (Key request : before) {
            if (!needs.containsKey(request)) {
                wanted.computeIfPresent(
                        request,
                        (same, entry) ->
                                entry.bySubject.remove(subject) != null && entry.bySubject.isEmpty() ? null : entry);
                review(request);
            }
        }
        needs.keySet().forEach(this::review);
    }

    private void review(Key request) {
        Wanted entry = wanted.get(request);
        Resolution stored = store.get(request);
        loop.timers().cancel(new Wake(request));
        Optional.ofNullable(queued.get(request.namespace())).ifPresent(line -> line.remove(request));
        if (entry == null || (stored != null && isUsable(stored, entry))) {
            failures.remove(request);
            setInFlight(request, false);
        } else if (stored == null) {
            if (entry.retryAt != null && !isDue(entry)) {
                wakeAt(request, entry.retryAt);
            } else if (!inFlight.contains(request)) {
                queued.computeIfAbsent(request.namespace(), absent -> new LinkedHashSet<>())
                        .add(request);
            }
        } else if (stored.answer() != null || stored.failure() != null) {
            fail(request, entry, stored.failure());
        } else if (loop.timers().now().isBefore(givenUpAt(stored))) {
            entry.retryAt = null;
            setInFlight(request, true);
            wakeAt(request, givenUpAt(stored));
        } else {
            fail(
                    request,
                    entry,
                    "it has not answered for " + PATIENCE.toMinutes() + " minutes. Are Tekton's resolvers running?");
        }
        loop.writes().mark(planner, request);
        dispatch();
    }

    private static boolean isUsable(Resolution stored, Wanted entry) {
        return stored.answer() != null && !stored.answer().equals(firstOf(entry).rejected());
    }

    private static Need firstOf(Wanted entry) {
        return entry.bySubject.values().iterator().next();
    }

    private static Instant givenUpAt(Resolution stored) {
        return stored.metadata().creationTimestamp().plus(PATIENCE);
    }

    /** The longer a reference has failed, the less often it is tried. */
    private void fail(Key request, Wanted entry, @Nullable String why) {
        Instant now = loop.timers().now();
        setInFlight(request, false);
        if (entry.retryAt == null) {
            entry.failingSince = requireNonNullElse(entry.failingSince, now);
            Duration pause = Duration.between(entry.failingSince, now).dividedBy(4);
            entry.retryAt =
                    now.plus(Collections.min(List.of(LONGEST_RETRY, Collections.max(List.of(FIRST_RETRY, pause)))));
        }
        if (!isDue(entry)) {
            wakeAt(request, entry.retryAt);
        }
        if (why != null && !why.equals(failures.put(request, why))) {
            // Later, since the listener may measure a run and so call back into this class.
            loop.timers().set(List.of(this, request), now, () -> onChange.accept(request));
        }
    }

    private boolean isDue(Wanted entry) {
        return entry.retryAt != null && !loop.timers().now().isBefore(entry.retryAt);
    }

    private void wakeAt(Key request, Instant time) {
        loop.timers().set(new Wake(request), time, () -> review(request));
    }

    private void setInFlight(Key request, boolean now) {
        if (now ? inFlight.add(request) : inFlight.remove(request)) {
            inFlightByNamespace.set(request.namespace(), request, now);
        }
    }

    private void dispatch() {
        while (inFlight.size() < MAX_IN_FLIGHT) {
            queued.values().removeIf(Set::isEmpty);
            String namespace = queued.keySet().stream()
                    .filter(each -> inFlightByNamespace.get(each).size() < MAX_PER_NAMESPACE)
                    .findFirst()
                    .orElse(null);
            if (namespace == null) {
                return;
            }
            Set<Key> line = requireNonNull(queued.remove(namespace));
            Key request = line.iterator().next();
            line.remove(request);
            queued.put(namespace, line);
            requireNonNull(wanted.get(request)).retryAt = null;
            setInFlight(request, true);
            loop.writes().mark(planner, request);
        }
    }

    private Optional<Write> plan(Key request) {
        Wanted entry = wanted.get(request);
        Resolution stored = store.get(request);
        if (entry == null) {
            return Optional.empty();
        }
        if (stored != null) {
            return isDue(entry)
                            && !isUsable(stored, entry)
                            && !stored.metadata().deleting()
                    ? Optional.of(Write.deletion(Urgency.INTAKE, store, stored.metadata()))
                    : Optional.empty();
        }
        return inFlight.contains(request) ? Optional.of(creation(request, firstOf(entry))) : Optional.empty();
    }

    private Write creation(Key request, Need need) {
        ObjectNode object = Resolution.TYPE.named(request);
        object.withObject("/metadata/labels")
                .put(LABEL, "true")
                .put("resolution.tekton.dev/type", need.reference().resolver());
        JobWorkloads.addOwner(object, need.type(), need.run());
        ObjectNode spec = object.putObject("spec");
        need.reference()
                .params()
                .forEach((name, value) -> spec.withArrayProperty("params")
                        .addObject()
                        .put("name", name)
                        .set("value", value));
        if (!need.reference().url().isEmpty()) {
            spec.put("url", need.reference().url());
        }
        return Write.of(
                        Urgency.INTAKE,
                        Request.post(Resolution.TYPE.collection(request.namespace()), object),
                        store,
                        request)
                .otherwise(reply -> {
                    Wanted entry = wanted.get(request);
                    if (entry != null && (reply.refused() || reply.code() == 404)) {
                        fail(request, entry, "Sluice cannot create a ResolutionRequest: " + reply.problem());
                        dispatch();
                    }
                });
    }
}
