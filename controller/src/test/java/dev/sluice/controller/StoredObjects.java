package dev.sluice.controller;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import io.fabric8.zjsonpatch.JsonPatch;
import io.fabric8.zjsonpatch.JsonPatchException;
import java.time.Duration;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Versioned objects with preconditions: as much of an API server as a replayable test with a false clock needs. What
 * the real one accepts is for the end-to-end tests to show.
 */
final class StoredObjects {
    record Change(String plural, ObjectNode object, boolean deleted) {}

    private static final Map<String, String> PLURALS = new ConcurrentHashMap<>();

    final Map<String, ObjectNode> byPath = new TreeMap<>();
    final List<JsonNode> events = new ArrayList<>();
    /** Sees each write before it is stored; the first is null on creation. */
    BiConsumer<ObjectNode, ObjectNode> inspector = (before, after) -> {};

    private final InstantSource clock;
    private final Consumer<Change> watch;
    private long version;

    StoredObjects(InstantSource clock, Consumer<Change> watch) {
        this.clock = clock;
        this.watch = watch;
    }

    String version() {
        return String.valueOf(version);
    }

    static String pathOf(JsonNode object) {
        String apiVersion = Json.text(object, "apiVersion");
        return new ResourceType(
                        ResourceType.groupOf(apiVersion),
                        apiVersion.substring(apiVersion.indexOf('/') + 1),
                        "",
                        pluralOf(object))
                .path(Key.of(object));
    }

    static String pluralOf(JsonNode object) {
        return PLURALS.computeIfAbsent(
                Json.text(object, "kind"),
                kind -> (kind.endsWith("s") ? kind + "es" : kind.replaceFirst("y$", "ie") + "s")
                        .toLowerCase(Locale.ROOT));
    }

    ObjectNode put(JsonNode written) {
        var object = (ObjectNode) Json.parse(Json.bytes(written));
        ObjectNode before = byPath.get(pathOf(object));
        if (object.equals(before)) {
            return object;
        }
        ObjectNode metadata = object.withObject("/metadata");
        metadata.put("uid", before == null ? "uid-" + version : Meta.of(before).uid());
        metadata.put(
                "creationTimestamp",
                (before == null
                                ? clock.instant().truncatedTo(ChronoUnit.SECONDS)
                                : Meta.of(before).creationTimestamp())
                        .toString());
        metadata.put(
                "generation",
                before == null
                        ? 1
                        : (int) Meta.of(before).generation()
                                + (Stream.of("spec", "value")
                                                .allMatch(field ->
                                                        before.path(field).equals(object.path(field)))
                                        ? 0
                                        : 1));
        inspector.accept(before, object);
        boolean gone =
                Meta.of(object).deleting() && Meta.of(object).finalizers().isEmpty();
        version++;
        metadata.put("resourceVersion", version());
        byPath.compute(pathOf(object), (path, old) -> gone ? null : object);
        watch.accept(new Change(pluralOf(object), object.deepCopy(), gone));
        return object.deepCopy();
    }

    ObjectNode delete(ObjectNode object) {
        ObjectNode marked = object.deepCopy();
        marked.withObject("/metadata").put("deletionTimestamp", "2026-01-01T00:00:00Z");
        return put(marked);
    }

    Reply handle(Request request) {
        JsonNode body = request.body();
        if (request.path().endsWith("dryRun=All")) {
            return reply(201, body);
        }
        if (request.path().endsWith("/events")) {
            events.add(body);
            return reply(201, body);
        }
        ObjectNode stored = byPath.get(
                request.method().equals("POST") ? pathOf(body) : request.path().replaceFirst("/status$", ""));
        if (request.method().equals("POST")) {
            return stored == null ? reply(201, put(body)) : reply(409, Json.object());
        }
        if (stored == null || body == null) {
            return stored == null ? reply(404, Json.object()) : reply(200, stored.deepCopy());
        }
        if (body.isArray()) {
            try {
                return reply(200, put(JsonPatch.apply(Json.parse(Json.bytes(body)), stored)));
            } catch (JsonPatchException failedTest) {
                return reply(422, Json.object());
            }
        }
        if (body.findValue("resourceVersion") != null
                && !body.findValue("resourceVersion").equals(stored.at("/metadata/resourceVersion"))) {
            return reply(409, Json.object());
        }
        return reply(
                200,
                switch (request.method()) {
                    case "DELETE" -> delete(stored);
                    case "PUT" ->
                        put(
                                request.path().endsWith("/status")
                                        ? stored.deepCopy().set("status", body.get("status"))
                                        : body);
                    default -> put(merged(stored.deepCopy(), body));
                });
    }

    private static ObjectNode merged(ObjectNode object, JsonNode patch) {
        patch.properties().forEach(field -> {
            if (field.getValue().isNull()) {
                object.remove(field.getKey());
            } else {
                object.set(
                        field.getKey(),
                        field.getValue().isObject()
                                ? merged(Json.objectAt(object, "/" + Patches.escape(field.getKey())), field.getValue())
                                : field.getValue());
            }
        });
        return object;
    }

    static Reply reply(int code, JsonNode body) {
        return new Reply(code, body, Duration.ZERO);
    }
}
