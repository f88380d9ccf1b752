package dev.sluice.controller.cache;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Resource;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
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
    private String version = "";

    /** Blocks while it lists. */
    public CacheCheck(Store<?> store, ApiClient client) {
        this.store = store;
        String page = "";
        do {
            JsonNode list = client.call(Request.get(store.type().collection("") + "?limit=500&continue="
                    + URLEncoder.encode(page, StandardCharsets.UTF_8)));
            list.path("items")
                    .forEach(object -> listed.put(Key.of(object), Json.textAt(object, "/metadata/resourceVersion")));
            version = Json.textAt(list, "/metadata/resourceVersion");
            page = Json.textAt(list, "/metadata/continue");
        } while (!page.isEmpty());
    }

    /** Blocks while it reads the suspects again, and returns a repair for each. A repair says whether it changed anything. */
    public List<BooleanSupplier> repairs(ApiClient client) {
        var suspects = new TreeSet<>(listed.keySet());
        for (Resource held : store.all()) {
            String wanted = listed.get(held.key());
            int age = Store.AGE.compare(held.metadata().resourceVersion(), requireNonNullElse(wanted, version));
            if (wanted == null ? age <= 0 : age < 0) {
                suspects.add(held.key());
            } else {
                suspects.remove(held.key());
            }
        }
        var repairs = new ArrayList<BooleanSupplier>();
        for (Key key : suspects) {
            Resource held = store.get(key);
            Optional<JsonNode> stored = client.find(store.type().path(key));
            if (stored.map(object -> Store.AGE.compare(Json.textAt(object, "/metadata/resourceVersion"), version) <= 0)
                    .orElse(held != null)) {
                repairs.add(() -> store.correct(key, held, stored.orElse(null)));
            }
        }
        return repairs;
    }
}
