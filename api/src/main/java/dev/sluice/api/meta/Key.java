package dev.sluice.api.meta;

import dev.sluice.api.json.Json;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** An object's name. The namespace of a cluster-scoped object is empty. */
public record Key(String namespace, String name) implements Comparable<Key> {
    public static Key of(String name) {
        return new Key("", name);
    }

    public static Key of(JsonNode object) {
        JsonNode metadata = object.path("metadata");
        return new Key(Json.text(metadata, "namespace"), Json.text(metadata, "name"));
    }

    @Override
    public int compareTo(Key other) {
        int byNamespace = namespace.compareTo(other.namespace);
        return byNamespace != 0 ? byNamespace : name.compareTo(other.name);
    }

    @Override
    public String toString() {
        return namespace.isEmpty() ? name : namespace + "/" + name;
    }

    /** Spelled out, because a record's own goes through method handles, and this is the key of every map. */
    @Override
    public int hashCode() {
        return 31 * namespace.hashCode() + name.hashCode();
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Key key && name.equals(key.name) && namespace.equals(key.namespace);
    }
}
