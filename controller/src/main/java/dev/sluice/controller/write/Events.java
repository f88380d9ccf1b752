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
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import tools.jackson.databind.node.ObjectNode;

/** Gathers Kubernetes events, which go out in batches behind the writes that they tell of. */
public final class Events {
    private static final int MAX_MESSAGE_BYTES = 1024;
    private static final int MAX_NAME_PREFIX = 200;

    /** Nearly every job gets these, and its Workload's conditions say the same. */
    private static final Set<String> ROUTINE =
            Set.of("CreatedWorkload", "Pending", "QuotaReserved", "Admitted", "Started", "FinishedWorkload");

    private record Event(Supplier<Request> request, boolean routine) {}

    private final Timers timers;
    private final List<Event> batch = new ArrayList<>();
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
        long stamp = lastStamp;
        // A flood's events wait by the thousand, so each keeps only what it needs and is spelled out when it is sent.
        Meta about = object.slim(Map.of());
        batch.add(new Event(() -> request(type, about, severity, reason, message, stamp), ROUTINE.contains(reason)));
    }

    private static Request request(
            ResourceType type, Meta object, String severity, String reason, String message, long stamp) {
        String prefix = object.name()
                .substring(0, Math.min(object.name().length(), MAX_NAME_PREFIX))
                .replaceAll("[-.]+$", "");
        String time =
                Instant.EPOCH.plusNanos(stamp).truncatedTo(ChronoUnit.SECONDS).toString();
        // Kubernetes keeps the events of cluster-scoped objects there.
        String namespace = object.namespace().isEmpty() ? "default" : object.namespace();
        ObjectNode event = ResourceType.EVENT
                .named(new Key(namespace, prefix + "." + Long.toHexString(stamp)))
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
        return Request.post(ResourceType.EVENT.collection(namespace), event);
    }

    public boolean isEmpty() {
        return batch.isEmpty();
    }

    public void flushTo(WriteQueue writes) {
        batch.forEach(event -> writes.addEvent(event.request, event.routine));
        batch.clear();
    }
}
