package dev.sluice.controller.write;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.controller.cache.Store;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.util.ArrayList;
import java.util.Optional;
import java.util.function.Consumer;
import tools.jackson.databind.node.ObjectNode;

/**
 * One request about one object.
 *
 * @param store where that object is cached, so that the reply can update it
 * @param onSuccess runs once the store has the result
 * @param onFailure runs if the request failed and the object is as it was
 */
public record Write(
        Urgency urgency, Request request, Store<?> store, Key key, Runnable onSuccess, Consumer<Reply> onFailure) {
    public static Write of(Urgency urgency, Request request, Store<?> store, Key key) {
        return new Write(urgency, request, store, key, () -> {}, reply -> {});
    }

    public static Write status(Urgency urgency, Store<?> store, Meta object, Object status) {
        return of(urgency, Request.putStatus(store.type(), object, Json.tree(status)), store, object.key());
    }

    public static Write deletion(Urgency urgency, Store<?> store, Meta object) {
        return of(urgency, Request.delete(store.type(), object), store, object.key());
    }

    public static Write merge(Urgency urgency, Store<?> store, Meta object, ObjectNode patch) {
        return of(urgency, Request.mergePatch(store.type(), object, patch), store, object.key());
    }

    /** Creates the object, or merges it into the version that the store has. */
    public static Write upsert(Urgency urgency, Store<?> store, ObjectNode object) {
        Key key = Key.of(object);
        Resource stored = store.get(key);
        return stored == null
                ? of(urgency, Request.post(store.type().collection(key.namespace()), object), store, key)
                : merge(urgency, store, stored.metadata(), object);
    }

    /** Adds or removes Kueue's in-use finalizer. Empty if that would change nothing. */
    public static Optional<Write> inUse(Store<?> store, Meta object, boolean present) {
        if (object.finalizers().contains(Keys.IN_USE_FINALIZER) == present) {
            return Optional.empty();
        }
        var finalizers = new ArrayList<>(object.finalizers());
        if (!finalizers.remove(Keys.IN_USE_FINALIZER)) {
            finalizers.add(Keys.IN_USE_FINALIZER);
        }
        ObjectNode patch = Json.object();
        patch.putObject("metadata").set("finalizers", Json.tree(finalizers));
        return Optional.of(merge(Urgency.INTAKE, store, object, patch));
    }

    public Write then(Runnable action) {
        return new Write(urgency, request, store, key, action, onFailure);
    }

    public Write otherwise(Consumer<Reply> action) {
        return new Write(urgency, request, store, key, onSuccess, action);
    }
}
