package dev.sluice.controller.cache;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.kube.ApiClient;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import tools.jackson.databind.JsonNode;

/** Compares a store with the API server. A difference counts only if a second read confirms it after the watch has had time. */
public final class CacheCheck {
    private final Store<?> store;
    private final Map<Key, String> listed = new HashMap<>();
    private final String version;

    /** Blocks while it lists. */
    public CacheCheck(Store<?> store, ApiClient client) {
        this.store = store;
        version = client.scan(store.type(), "", "", this::note);
    }

    /** Nearly all agree with the store, and can share its strings. */
    private void note(JsonNode object) {
        Key key = Key.of(object);
        String stored = Json.textAt(object, "/metadata/resourceVersion");
        Meta held = store.metadataOf(key);
        if (held != null && held.resourceVersion().equals(stored)) {
            listed.put(held.key(), held.resourceVersion());
        } else {
            listed.put(key, stored);
        }
    }

    /** Blocks while it reads the suspects again, and returns a repair for each. A repair says whether it changed anything. */
    public List<BooleanSupplier> repairs(ApiClient client) {
        var suspects = new TreeSet<Key>();
        listed.forEach((key, stored) -> {
            Meta seen = store.metadataOf(key);
            if (seen == null || !seen.resourceVersion().equals(stored)) {
                suspects.add(key);
            }
        });
        for (Resource held : store.all()) {
            String wanted = listed.get(held.key());
            Meta seen = requireNonNullElse(store.metadataOf(held.key()), held.metadata());
            int age = Store.AGE.compare(seen.resourceVersion(), requireNonNullElse(wanted, version));
            if (wanted == null ? age <= 0 : age < 0) {
                suspects.add(held.key());
            } else {
                suspects.remove(held.key());
            }
        }
        var repairs = new ArrayList<BooleanSupplier>();
        for (Key key : suspects) {
            Meta held = store.metadataOf(key);
            Optional<JsonNode> stored = client.find(store.type().path(key));
            if (stored.map(object -> Store.AGE.compare(Json.textAt(object, "/metadata/resourceVersion"), version) <= 0)
                    .orElse(held != null)) {
                repairs.add(() -> store.correct(key, held, stored.orElse(null)));
            }
        }
        return repairs;
    }
}
