package dev.sluice.controller.write;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import tools.jackson.databind.node.ObjectNode;

/** Gathers Kubernetes events, which go out in batches behind the writes that they tell of. */
public final class Events {
    private static final int MAX_MESSAGE_BYTES = 1024;
    private static final int MAX_NAME_PREFIX = 200;

    private final Timers timers;
    private final List<Request> batch = new ArrayList<>();
    private long lastStamp;

    public Events(Timers timers) {
        this.timers = timers;
    }

    public void normal(ResourceType type, Meta object, String reason, String message) {
        add(type, object, "Normal", reason, message);
    }

    public void warning(ResourceType type, Meta object, String reason, String message) {
        add(type, object, "Warning", reason, message);
    }

    private void add(ResourceType type, Meta object, String severity, String reason, String message) {
        Instant now = timers.now();
        // Event times are whole seconds, so the name is what keeps an object's events in order.
        lastStamp = Math.max(lastStamp + 1, ChronoUnit.NANOS.between(Instant.EPOCH, now));
        String prefix = object.name()
                .substring(0, Math.min(object.name().length(), MAX_NAME_PREFIX))
                .replaceAll("[-.]+$", "");
        String time = now.truncatedTo(ChronoUnit.SECONDS).toString();
        ObjectNode event = ResourceType.EVENT
                .named(new Key(object.namespace(), prefix + "." + Long.toHexString(lastStamp)))
                .put("type", severity)
                .put("reason", reason)
                .put("message", Names.cut(message, MAX_MESSAGE_BYTES))
                .put("firstTimestamp", time)
                .put("lastTimestamp", time)
                .put("count", 1)
                .put("reportingComponent", "sluice");
        event.putObject("source").put("component", "sluice");
        event.set(
                "involvedObject",
                Json.object(type.apiVersion(), type.kind())
                        .put("namespace", object.namespace())
                        .put("name", object.name())
                        .put("uid", object.uid()));
        batch.add(Request.post(ResourceType.EVENT.collection(object.namespace()), event));
    }

    public boolean isEmpty() {
        return batch.isEmpty();
    }

    public void flushTo(WriteQueue writes) {
        batch.forEach(writes::addEvent);
        batch.clear();
    }
}
