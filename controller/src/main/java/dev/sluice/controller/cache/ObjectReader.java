package dev.sluice.controller.cache;

import dev.sluice.api.internal.JsonWeight;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.internal.isolation.HeapBudget;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Decodes the objects of one store, and decides which of them it must go without. Any thread may use it. */
final class ObjectReader<T extends Resource> {
    /** Anything smaller cannot be past the limit on a tree. */
    private static final int SUSPECT_BYTES = JsonWeight.MOST / 200;

    private static final int MAX_REASON = 500;

    /**
     * One version of an object.
     *
     * @param object a stand-in if there is a problem, or null if its kind has none
     */
    record Reading<T>(Meta metadata, @Nullable T object, SetAsideObjects.@Nullable Entry problem) {}

    /** Cuts an object down to a stand-in. If it {@code freezes}, nothing is written for the job that it belongs to. */
    record Reducer(UnaryOperator<JsonNode> reduce, boolean freezes) {}

    private final ResourceType type;
    private final Function<JsonNode, T> decoder;
    private final @Nullable Reducer reducer;
    private final HeapBudget heap;
    private final Map<Key, Long> charges = new ConcurrentHashMap<>();

    ObjectReader(ResourceType type, Function<JsonNode, T> decoder, @Nullable Reducer reducer, HeapBudget heap) {
        this.type = type;
        this.decoder = decoder;
        this.reducer = reducer;
        this.heap = heap;
    }

    /** A failure is an {@link InvalidInputException}. */
    T decode(JsonNode json) {
        // These two are often larger than the rest of the object, and never read.
        Json.objectAt(json, "/metadata").remove("managedFields");
        Json.objectAt(json, "/metadata/annotations").remove("kubectl.kubernetes.io/last-applied-configuration");
        return decoder.apply(json);
    }

    Reading<T> read(JsonNode json, boolean held) {
        try {
            T object = decode(json);
            long weight = Weights.of(object);
            Optional<String> excess = weight > SUSPECT_BYTES ? JsonWeight.excessOf(json) : Optional.empty();
            return excess.map(why -> standIn(json, SetAsideObjects.Cause.UNREADABLE, why))
                    .or(() -> charge(object.key(), weight, held)
                            .map(why -> standIn(json, SetAsideObjects.Cause.NO_MEMORY, why)))
                    .orElseGet(() -> new Reading<>(object.metadata(), object, null));
        } catch (RuntimeException e) {
            return standIn(json, e);
        }
    }

    Reading<T> standIn(JsonNode json, RuntimeException failure) {
        return standIn(
                json,
                SetAsideObjects.Cause.UNREADABLE,
                failure instanceof InvalidInputException invalid ? invalid.reason() : failure.toString());
    }

    private Reading<T> standIn(JsonNode json, SetAsideObjects.Cause cause, String reason) {
        Meta identity = StandIns.identityOf(json);
        if (reducer != null) {
            release(identity.key());
        }
        return new Reading<>(
                identity,
                reducer == null ? null : decoder.apply(reducer.reduce.apply(json)),
                new SetAsideObjects.Entry(
                        type, identity, cause, Names.cut(reason, MAX_REASON), reducer != null && reducer.freezes));
    }

    /** Returns why there is no room, if there is none. */
    private Optional<String> charge(Key key, long weight, boolean held) {
        long due = weight > HeapBudget.SMALL_BYTES ? weight : 0;
        if (due == 0 && !charges.containsKey(key)) {
            return Optional.empty();
        }
        synchronized (charges) {
            Optional<String> refusal = heap.charge(key.namespace(), charges.getOrDefault(key, 0L), due, held);
            if (refusal.isEmpty()) {
                charges.compute(key, (same, before) -> due == 0 ? null : due);
            }
            return refusal;
        }
    }

    void release(Key key) {
        var unused = charge(key, 0, true);
    }

    /** A list that was broken off leaves charges for objects that never reached the store. */
    void releaseAllBut(Set<Key> held) {
        charges.keySet().stream().filter(key -> !held.contains(key)).toList().forEach(this::release);
    }
}
