package dev.sluice.api.meta;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** The part of an object's metadata that Sluice reads. */
public record Meta(
        String name,
        String namespace,
        String uid,
        String resourceVersion,
        long generation,
        Instant creationTimestamp,
        @Nullable Instant deletionTimestamp,
        Map<String, String> labels,
        Map<String, String> annotations,
        List<String> finalizers,
        List<Owner> ownerReferences) {
    /** An object under review has no name, UID or time yet. */
    public Meta {
        name = requireNonNullElse(name, "");
        namespace = requireNonNullElse(namespace, "");
        uid = requireNonNullElse(uid, "");
        resourceVersion = requireNonNullElse(resourceVersion, "");
        creationTimestamp = requireNonNullElse(creationTimestamp, Instant.EPOCH);
    }

    public static Meta of(JsonNode object) {
        return Json.decode(object.path("metadata"), Meta.class);
    }

    public Key key() {
        return new Key(namespace, name);
    }

    /** For kinds that a cluster has very many of: the identity and these labels alone. */
    public Meta slim(Map<String, String> kept) {
        return new Meta(
                name,
                namespace,
                uid,
                resourceVersion,
                generation,
                creationTimestamp,
                deletionTimestamp,
                kept,
                Map.of(),
                List.of(),
                List.of());
    }

    /** Only what no edit can change. */
    public Meta identity() {
        return new Meta(name, namespace, uid, "", 0, creationTimestamp, null, Map.of(), Map.of(), List.of(), List.of());
    }

    public boolean deleting() {
        return deletionTimestamp != null;
    }

    /** The annotation, or the empty string. */
    public String annotation(String key) {
        return annotations.getOrDefault(key, "");
    }

    /** For keys that may be either an annotation or a label. The annotation comes first. */
    public String marker(String key) {
        return annotations.getOrDefault(key, labels.getOrDefault(key, ""));
    }

    public Optional<Owner> controller() {
        return ownerReferences.stream().filter(Owner::controller).findFirst();
    }

    /** One entry of {@code ownerReferences}. */
    public record Owner(String apiVersion, String kind, String name, String uid, boolean controller) {
        public boolean is(ResourceType type) {
            return type.kind().equals(kind)
                    && type.group().equals(ResourceType.groupOf(requireNonNullElse(apiVersion, "")));
        }
    }
}
