package dev.sluice.launcher.jobqueue;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Lets its TaskGroups go a few at a time. The status says which, so one precondition keeps the cap. */
public record JobQueue(Meta metadata, Spec spec, Status status) {
    public enum Mode {
        PRIORITY,
        FIFO,
        LIFO
    }

    public record Spec(
            Mode mode,
            int maxConcurrency,
            int idleTimeoutSeconds,
            boolean stopped,
            @Nullable JsonNode rayCluster) {
        public Spec {
            rayCluster = rayCluster != null && rayCluster.isObject() ? rayCluster : null;
        }
    }

    public record Holder(String name, String uid) {}

    public record Status(
            List<Holder> running,
            int waiting,
            @Nullable Instant idleSince,
            @Nullable String message) {}

    public JobQueue {
        status = requireNonNullElse(status, new Status(List.of(), 0, null, null));
    }

    public static JobQueue of(JsonNode object) {
        return Json.decode(object, JobQueue.class);
    }
}
