package dev.sluice.kube;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Tells of lists as changes too. An object that went while the watch was down is reported with its metadata alone. */
public final class Changes implements Watcher.Listener {
    private static final Logger LOG = LoggerFactory.getLogger(Changes.class);

    private final BiConsumer<JsonNode, Boolean> onChange;
    private final Consumer<Boolean> whole;
    private final Map<Key, Meta> known = new HashMap<>();
    private final Set<Key> unlisted = new HashSet<>();

    /** The second argument says whether the object is gone. */
    public Changes(BiConsumer<JsonNode, Boolean> onChange) {
        this(onChange, whole -> {});
    }

    /** {@code whole} hears false when a list begins, and true when it has ended. */
    public Changes(BiConsumer<JsonNode, Boolean> onChange, Consumer<Boolean> whole) {
        this.onChange = onChange;
        this.whole = whole;
    }

    @Override
    public void listed(Iterable<JsonNode> objects, boolean firstPage) {
        if (firstPage) {
            whole.accept(false);
            unlisted.addAll(known.keySet());
        }
        objects.forEach(object -> changed(object, false));
    }

    @Override
    public void listEnded(String version) {
        List.copyOf(unlisted)
                .forEach(key ->
                        changed(Json.object().set("metadata", Json.tree(requireNonNull(known.get(key)))), true));
        whole.accept(true);
    }

    @Override
    public void changed(JsonNode object, boolean deleted) {
        Key key = Key.of(object);
        unlisted.remove(key);
        try {
            if (deleted) {
                known.remove(key);
            } else {
                ObjectNode identity = Json.objectAt(object, "/metadata")
                        .deepCopy()
                        .retain("name", "namespace", "uid", "ownerReferences");
                known.put(key, Json.decode(identity, Meta.class));
            }
            onChange.accept(object, deleted);
        } catch (RuntimeException e) {
            LOG.atWarn().addKeyValue("object", key).log("Ignoring it: {}", e.getMessage());
        }
    }
}
