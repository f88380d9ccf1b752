package dev.sluice.controller.cache;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Watcher;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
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

    private static final Logger LOG = LoggerFactory.getLogger(Store.class);
    /** Versions are decimal numbers of any length. */
    static final Comparator<String> AGE =
            Comparator.comparingInt(String::length).thenComparing(Comparator.naturalOrder());

    private final ResourceType type;
    private final Function<JsonNode, T> decoder;
    private final Map<String, String> selector;
    private final boolean optional;
    private final Map<Key, T> objects = new ConcurrentHashMap<>();
    private final List<Listener<T>> listeners = new ArrayList<>();
    private String watchedUpTo = "";
    private String newestChange = "";
    private int lists;
    private volatile boolean synced;

    Store(ResourceType type, Map<String, String> selector, boolean optional, Function<JsonNode, T> decoder) {
        this.type = type;
        this.selector = selector;
        this.optional = optional;
        this.decoder = decoder;
    }

    public ResourceType type() {
        return type;
    }

    public boolean synced() {
        return synced;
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

    /** Tells the listener of every object present, by name, and then of every change, after the earlier listeners. */
    public void subscribe(Listener<T> subscriber) {
        listeners.add(subscriber);
        new TreeMap<>(objects).forEach((key, object) -> subscriber.changed(key, null, object));
    }

    public Watcher watcher(ApiClient client, Executor writer) {
        var watcher = new Watcher(client, type.collection(""), selector, listener(writer));
        return optional ? watcher.emptyIfForbidden() : watcher;
    }

    /** Decodes on the watch's thread, and hands the results to the writing one. */
    public Watcher.Listener listener(Executor writer) {
        return new Watcher.Listener() {
            private List<T> listed = new ArrayList<>();

            @Override
            public void listed(Iterable<JsonNode> page, boolean firstPage) {
                listed = firstPage ? new ArrayList<>() : listed;
                page.forEach(object -> decode(object).ifPresent(listed::add));
            }

            @Override
            public void listEnded(String version) {
                List<T> all = listed;
                listed = new ArrayList<>();
                writer.execute(() -> replace(all, version));
            }

            @Override
            public void changed(JsonNode json, boolean deleted) {
                decodeUnlessHeld(json).ifPresent(object -> writer.execute(() -> watched(object, deleted)));
            }
        };
    }

    /** Each of our writes comes back twice, as a reply and on the watch. */
    private Optional<T> decodeUnlessHeld(JsonNode json) {
        T held = objects.get(Key.of(json));
        return held != null
                        && held.metadata().resourceVersion().equals(Json.text(json.path("metadata"), "resourceVersion"))
                        && held.metadata().uid().equals(Json.text(json.path("metadata"), "uid"))
                ? Optional.of(held)
                : decode(json);
    }

    private Optional<T> decode(JsonNode json) {
        try {
            return Optional.of(decoder.apply(json));
        } catch (InvalidInputException e) {
            LOG.atWarn()
                    .addKeyValue("kind", type.kind())
                    .addKeyValue("object", Key.of(json))
                    .log("Ignoring it: {}", e.reason());
            return Optional.empty();
        }
    }

    private void replace(List<T> all, String version) {
        // After etcd is restored from a backup, versions start lower, and what we hold is from a lost future.
        boolean rewound = AGE.compare(version, watchedUpTo) < 0;
        Predicate<T> superseded = held -> rewound || !isNewer(held, version);
        Set<Key> present = all.stream().map(Resource::key).collect(Collectors.toSet());
        objects.values().stream()
                .filter(held -> !present.contains(held.key()) && superseded.test(held))
                .toList()
                .forEach(held -> set(held.key(), null));
        for (T object : all) {
            T held = objects.get(object.key());
            if (held == null || superseded.test(held)) {
                set(object.key(), object);
            }
        }
        watchedUpTo = version;
        lists++;
        synced = true;
    }

    private void watched(T object, boolean deleted) {
        watchedUpTo = object.metadata().resourceVersion();
        T held = objects.get(object.key());
        if (held == null || !isNewer(held, watchedUpTo)) {
            set(object.key(), deleted ? null : object);
        }
    }

    /** Takes an object from a reply. One that the watch has already seen go is not brought back. */
    public void read(JsonNode json) {
        decodeUnlessHeld(json).ifPresent(object -> {
            T held = objects.get(object.key());
            if (held == null
                    ? isNewer(object, watchedUpTo)
                    : !isNewer(held, object.metadata().resourceVersion())) {
                set(object.key(), object);
            }
        });
    }

    /** Takes an object from a file. One that cannot be decoded is an {@link InvalidInputException}. */
    public void load(JsonNode json) {
        T object = decoder.apply(json);
        set(object.key(), object);
    }

    /** Puts what is stored in place of what is held, unless the watch has moved on meanwhile. Returns whether it did. */
    boolean correct(Key key, @Nullable Resource held, @Nullable JsonNode stored) {
        T right = stored == null ? null : decode(stored).orElse(null);
        if (!Objects.equals(objects.get(key), held) || Objects.equals(held, right)) {
            return false;
        }
        LOG.atWarn()
                .addKeyValue("kind", type.kind())
                .addKeyValue("object", key)
                .log("The cache differed from the API server, and has been repaired");
        set(key, right);
        return true;
    }

    /** A read has found nothing where the cache had this object, if it had one. */
    public void missing(@Nullable Meta gone) {
        T held = gone == null ? null : objects.get(gone.key());
        if (gone != null && held != null && held.metadata().uid().equals(gone.uid())) {
            set(gone.key(), null);
        }
    }

    private boolean isNewer(T object, String version) {
        return AGE.compare(object.metadata().resourceVersion(), version) > 0;
    }

    private void set(Key key, @Nullable T after) {
        T before = objects.get(key);
        if (after != null && isNewer(after, newestChange)) {
            newestChange = after.metadata().resourceVersion();
        }
        if (before != null
                && (after == null
                        || !after.metadata().uid().equals(before.metadata().uid()))) {
            objects.remove(key);
            tell(key, before, null);
            before = null;
        }
        if (after != null && (before == null || !before.metadata().equals(after.metadata()))) {
            objects.put(key, after);
            tell(key, before, after);
        }
    }

    private void tell(Key key, @Nullable T before, @Nullable T after) {
        for (Listener<T> listener : listeners) {
            listener.changed(key, before, after);
        }
    }
}
