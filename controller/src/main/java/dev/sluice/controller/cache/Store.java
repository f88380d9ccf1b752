package dev.sluice.controller.cache;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Watcher;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;

/**
 * The objects of one kind, fed by a watch and by the replies to our own writes. The two arrive in any order, so an
 * object never gives way to an older version of itself. One thread writes; any may read.
 */
public final class Store<T extends Resource> {
    /** A null is an object that did not exist before, or does not now. A name that is reused is two changes. */
    public interface Listener<T> {
        void changed(Key key, @Nullable T before, @Nullable T after);
    }

    /** What it means if the kind may not be read. */
    enum Need {
        /** Nothing is decided until it may. */
        REQUIRED,
        /** The store is empty, with a warning. */
        WANTED,
        /** The store is empty: the installation need give no right to it. */
        UNNEEDED
    }

    private static final Logger LOG = LoggerFactory.getLogger(Store.class);
    /** Versions are decimal numbers of any length. */
    static final Comparator<String> AGE =
            Comparator.comparingInt(String::length).thenComparing(Comparator.naturalOrder());

    private final ResourceType type;
    private final ObjectReader<T> reader;
    private final Map<String, String> selector;
    private final Need need;
    private final SetAsideObjects setAside;
    private final Map<Key, SetAsideObjects.Entry> problems = new ConcurrentHashMap<>();
    private final Map<Key, T> objects = new ConcurrentHashMap<>();
    private final List<Listener<T>> listeners = new ArrayList<>();
    private final List<Runnable> sightListeners = new ArrayList<>();
    private final List<Runnable> listListeners = new ArrayList<>();

    /** Kept until the next change, since a start has several subscribers and may have a million objects. */
    private @Nullable List<Map.Entry<Key, T>> sorted;

    private String namespace = "";
    private String watchedUpTo = "";
    private String newestChange = "";
    private int lists;
    private volatile boolean synced;
    private volatile boolean outOfSight;

    Store(
            ResourceType type,
            Map<String, String> selector,
            Need need,
            ObjectReader<T> reader,
            SetAsideObjects setAside) {
        this.type = type;
        this.selector = selector;
        this.need = need;
        this.reader = reader;
        this.setAside = setAside;
    }

    public ResourceType type() {
        return type;
    }

    public boolean synced() {
        return synced;
    }

    /** Whether the kind is not served, or may not be read. */
    public boolean isOutOfSight() {
        return outOfSight;
    }

    public void whenSightChanges(Runnable listener) {
        sightListeners.add(listener);
    }

    public void whenListed(Runnable listener) {
        listListeners.add(listener);
    }

    Store<T> within(String only) {
        namespace = only;
        return this;
    }

    /** The objects that are set aside until there is memory for them. */
    public List<Key> lackingRoom() {
        return problems.values().stream()
                .filter(problem -> problem.cause() == SetAsideObjects.Cause.NO_MEMORY)
                .map(problem -> problem.object().key())
                .sorted()
                .toList();
    }

    int lists() {
        return lists;
    }

    /** The version of the latest change to any object. */
    public String newestChange() {
        return newestChange;
    }

    public boolean hasSeen(String version) {
        return synced && AGE.compare(watchedUpTo, version) >= 0;
    }

    public @Nullable T get(Key key) {
        return objects.get(key);
    }

    public @Nullable T get(String name) {
        return get(Key.of(name));
    }

    public Collection<T> all() {
        return Collections.unmodifiableCollection(objects.values());
    }

    /** Frees what only a start needs. */
    void started() {
        sorted = null;
    }

    /** Tells the listener of every object present, by name, and then of every change, after the earlier listeners. */
    public void subscribe(Listener<T> subscriber) {
        listeners.add(subscriber);
        if (sorted == null) {
            sorted = new ArrayList<>(objects.size());
            for (Map.Entry<Key, T> entry : objects.entrySet()) {
                sorted.add(Map.entry(entry.getKey(), entry.getValue()));
            }
            sorted.sort(Map.Entry.comparingByKey());
        }
        List<Listener<T>> audience = List.of(subscriber);
        sorted.forEach(entry -> tell(audience, entry.getKey(), null, entry.getValue()));
    }

    public Watcher watcher(ApiClient client, Executor writer) {
        var watcher = new Watcher(client, type.collection(namespace), selector, listener(writer));
        return switch (need) {
            case REQUIRED -> watcher;
            case WANTED -> watcher.emptyIfForbidden();
            case UNNEEDED -> watcher.quietIfForbidden();
        };
    }

    /** Decodes on the watch's thread, and hands the results to the writing one. */
    public Watcher.Listener listener(Executor writer) {
        return new Watcher.Listener() {
            private List<ObjectReader.Reading<T>> listed = new ArrayList<>();

            @Override
            public void listed(Iterable<JsonNode> page, boolean firstPage) {
                listed = firstPage ? new ArrayList<>() : listed;
                page.forEach(object -> listed.add(decodeUnlessHeld(object)));
            }

            @Override
            public void listEnded(String version) {
                List<ObjectReader.Reading<T>> all = listed;
                listed = new ArrayList<>();
                writer.execute(() -> replace(all, version));
            }

            @Override
            public void changed(JsonNode json, boolean deleted) {
                ObjectReader.Reading<T> reading = deleted
                        ? new ObjectReader.Reading<>(StandIns.identityOf(json), null, null)
                        : decodeUnlessHeld(json);
                writer.execute(() -> watched(reading));
            }
        };
    }

    /** Each of our writes comes back twice, as a reply and on the watch. */
    private ObjectReader.Reading<T> decodeUnlessHeld(JsonNode json) {
        Key key = Key.of(json);
        T held = objects.get(key);
        return held != null
                        && !problems.containsKey(key)
                        && held.metadata().resourceVersion().equals(Json.text(json.path("metadata"), "resourceVersion"))
                        && held.metadata().uid().equals(Json.text(json.path("metadata"), "uid"))
                ? new ObjectReader.Reading<>(held.metadata(), held, null)
                : decode(key, json);
    }

    private ObjectReader.Reading<T> decode(Key key, JsonNode json) {
        return reader.read(json, objects.containsKey(key) && !problems.containsKey(key));
    }

    /** Of the latest version that has been seen, be it readable or not. */
    @Nullable
    Meta metadataOf(Key key) {
        SetAsideObjects.Entry problem = problems.get(key);
        T held = objects.get(key);
        return problem != null ? problem.object() : held == null ? null : held.metadata();
    }

    private void replace(List<ObjectReader.Reading<T>> all, String version) {
        // After etcd is restored from a backup, versions start lower, and what we hold is from a lost future.
        boolean rewound = AGE.compare(version, watchedUpTo) < 0;
        Predicate<Key> superseded = key -> rewound || !isNewer(metadataOf(key), version);
        Set<Key> present = objects.isEmpty() && problems.isEmpty()
                ? Set.of()
                : all.stream().map(each -> each.metadata().key()).collect(Collectors.toSet());
        Stream.concat(objects.keySet().stream(), problems.keySet().stream())
                .filter(key -> !present.contains(key) && superseded.test(key))
                .toList()
                .forEach(this::remove);
        all.stream().filter(each -> superseded.test(each.metadata().key())).forEach(this::accept);
        reader.releaseAllBut(objects.keySet());
        watchedUpTo = version;
        boolean sightChanged = outOfSight != version.isEmpty();
        outOfSight = version.isEmpty();
        lists++;
        synced = true;
        if (sightChanged) {
            sightListeners.forEach(Runnable::run);
        }
        listListeners.forEach(Runnable::run);
    }

    private void watched(ObjectReader.Reading<T> reading) {
        watchedUpTo = reading.metadata().resourceVersion();
        if (!isNewer(metadataOf(reading.metadata().key()), watchedUpTo)) {
            accept(reading);
        }
    }

    /** Takes an object from a reply. One that the watch has already seen go is not brought back. */
    public void read(JsonNode json) {
        String version = Json.textAt(json, "/metadata/resourceVersion");
        Meta held = metadataOf(Key.of(json));
        if (held == null ? AGE.compare(version, watchedUpTo) > 0 : !isNewer(held, version)) {
            accept(decodeUnlessHeld(json));
        }
    }

    /** Takes an object from a file. One that cannot be decoded is an {@link InvalidInputException}. */
    public void load(JsonNode json) {
        T object = reader.decode(json);
        accept(new ObjectReader.Reading<>(object.metadata(), object, null));
    }

    /** Puts what is stored in place of what is held, unless the watch has moved on meanwhile. Returns whether it did. */
    boolean correct(Key key, @Nullable Meta held, @Nullable JsonNode stored) {
        String right = stored == null ? null : Json.textAt(stored, "/metadata/resourceVersion");
        if (!Objects.equals(metadataOf(key), held)
                || Objects.equals(held == null ? null : held.resourceVersion(), right)) {
            return false;
        }
        LOG.atWarn()
                .addKeyValue("kind", type.kind())
                .addKeyValue("object", key)
                .log("The cache differed from the API server, and has been repaired");
        if (stored == null) {
            remove(key);
        } else {
            accept(decode(key, stored));
        }
        return true;
    }

    /** A read has found nothing where the cache had this object, if it had one. */
    public void missing(@Nullable Meta gone) {
        Meta held = gone == null ? null : metadataOf(gone.key());
        if (gone != null && held != null && held.uid().equals(gone.uid())) {
            remove(gone.key());
        }
    }

    private static boolean isNewer(@Nullable Meta object, String version) {
        return object != null && AGE.compare(object.resourceVersion(), version) > 0;
    }

    private void remove(Key key) {
        note(key, null);
        reader.release(key);
        sorted = null;
        T before = objects.remove(key);
        if (before != null) {
            tell(listeners, key, before, null);
        }
    }

    /** A kind that has no stand-ins keeps the last version that could be read. */
    private void accept(ObjectReader.Reading<T> reading) {
        Key key = reading.metadata().key();
        T after = reading.object();
        if (after == null && reading.problem() == null) {
            remove(key);
            return;
        }
        if (isNewer(reading.metadata(), newestChange)) {
            newestChange = reading.metadata().resourceVersion();
        }
        sorted = null;
        T before = objects.get(key);
        if (before != null && !before.metadata().uid().equals(reading.metadata().uid())) {
            objects.remove(key);
            tell(listeners, key, before, null);
            before = null;
        }
        boolean wasSetAside = problems.containsKey(key);
        note(key, reading.problem());
        if (after != null
                && (before == null
                        || !before.metadata().equals(after.metadata())
                        || wasSetAside != (reading.problem() != null))) {
            objects.put(key, after);
            tell(listeners, key, before, after);
        }
    }

    private void note(Key key, SetAsideObjects.@Nullable Entry problem) {
        SetAsideObjects.Entry earlier = problem == null ? problems.remove(key) : problems.put(key, problem);
        if (problem != null) {
            setAside.add(problem);
        }
        if (earlier != null && !earlier.equals(problem)) {
            setAside.remove(earlier);
        }
    }

    /** An object that a listener fails on would stop every restart too, so it gives way to its stand-in. */
    private void tell(List<Listener<T>> audience, Key key, @Nullable T before, @Nullable T after) {
        RuntimeException failure = null;
        for (Listener<T> listener : audience) {
            try {
                listener.changed(key, before, after);
            } catch (RuntimeException e) {
                if (problems.containsKey(key)) {
                    // The listener may have failed on the earlier version again, and there is nothing smaller to offer
                    // it.
                    LOG.atError().addKeyValue("object", key).setCause(e).log("Cannot account for it");
                } else if (after == null) {
                    throw e;
                }
                failure = e;
            }
        }
        if (failure != null && after != null && !problems.containsKey(key)) {
            ObjectReader.Reading<T> standIn = reader.standIn(
                    after instanceof Workload
                            ? Json.tree(after)
                            : Json.object().set("metadata", Json.tree(after.metadata())),
                    failure);
            if (standIn.object() == null) {
                remove(key);
            }
            accept(standIn);
        }
    }
}
