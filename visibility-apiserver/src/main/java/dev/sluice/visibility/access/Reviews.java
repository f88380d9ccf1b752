package dev.sluice.visibility.access;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Asks the API server for reviews, and remembers each answer briefly, as Kubernetes' own servers do. */
final class Reviews {
    private static final Duration LIFETIME = Duration.ofSeconds(10);
    private static final int MAX_REMEMBERED = 4096;
    private static final int MAX_UNDER_WAY_PER_CALLER = 32;

    private record Answer(CompletableFuture<JsonNode> status, Instant expiry) {}

    private final ApiClient client;
    private final ResourceType type;
    private final InstantSource clock;
    // By a digest, since a question can be long. In order of age, so the oldest is the first to go.
    private final LinkedHashMap<String, Answer> answers = new LinkedHashMap<>();
    private final Map<String, Integer> underWay = new ConcurrentHashMap<>();

    Reviews(ApiClient client, ResourceType type, InstantSource clock) {
        this.client = client;
        this.type = type;
        this.clock = clock;
    }

    /** The review's {@code status}. A review that fails allows nothing, and is not remembered. */
    synchronized CompletableFuture<JsonNode> ask(String caller, ObjectNode spec) {
        String question = Names.digest("SHA-256", spec.toString());
        Instant now = clock.instant();
        Answer known = answers.get(question);
        if (known != null && now.isBefore(known.expiry) && !known.status.isCompletedExceptionally()) {
            return known.status;
        }
        if (underWay.getOrDefault(caller, 0) >= MAX_UNDER_WAY_PER_CALLER) {
            throw new StatusException(429, "too many requests of yours are being authorized");
        }
        underWay.merge(caller, 1, Integer::sum);
        CompletableFuture<JsonNode> status = client.send(Request.post(
                        type.collection(""),
                        Json.object(type.apiVersion(), type.kind()).set("spec", spec)))
                .thenApply(reply -> {
                    underWay.computeIfPresent(caller, (same, count) -> count > 1 ? count - 1 : null);
                    if (!reply.ok()) {
                        throw new StatusException(503, "the " + type.kind() + " failed: " + reply.problem());
                    }
                    return reply.body().path("status");
                });
        answers.remove(question);
        answers.put(question, new Answer(status, now.plus(LIFETIME)));
        if (answers.size() > MAX_REMEMBERED) {
            answers.remove(answers.keySet().iterator().next());
        }
        return status;
    }
}
