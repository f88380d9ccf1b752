package dev.sluice.console.internal.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.remote.RemotePods;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import tools.jackson.databind.JsonNode;

/** The end of a container's log, here or on a worker. */
final class PodLog {
    private static final int LINES = 500;
    private static final int MAX_BYTES = 1 << 20;
    private static final Duration PATIENCE = Duration.ofSeconds(15);

    private final ByteArrayOutputStream received = new ByteArrayOutputStream();
    private final CompletableFuture<Boolean> full = new CompletableFuture<>();

    private PodLog() {}

    static JsonNode tail(Question question) {
        var pod = new Key(question.requiredName("namespace"), question.requiredName("pod"));
        String workload = question.name("remoteWorkload");
        String path = (workload.isEmpty()
                        ? ResourceType.POD.path(pod) + "/log?"
                        : new RemotePods(question.client(), new Key(pod.namespace(), workload)).logOf(pod.name()))
                + "tailLines=" + LINES + "&container=" + question.name("container");
        return new PodLog().read(question.client(), path);
    }

    private JsonNode read(ApiClient client, String path) {
        int code;
        try {
            code = client.stream(path, (chunks, flow) -> {
                        chunks.forEach(this::take);
                        flow.consume();
                    })
                    .thenCompose(response -> {
                        response.body().consume();
                        return CompletableFuture.anyOf(response.body().done(), full)
                                .orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS)
                                .whenComplete(
                                        (ended, failure) -> response.body().cancel())
                                .thenApply(ended -> response.code());
                    })
                    .orTimeout(2 * PATIENCE.toSeconds(), TimeUnit.SECONDS)
                    .join();
        } catch (CompletionException broken) {
            throw new StatusException(503, "the log broke off. Its node may be down");
        }
        if (code == 404) {
            throw new StatusException(404, "there is no log. The pod has gone, or its node keeps none");
        }
        if (code != 200) {
            throw new ApiException(Request.get(path), new Reply(code, problem(), Duration.ZERO));
        }
        return Json.object()
                .put("text", received.toString(UTF_8))
                .put("lines", LINES)
                .put("cut", full.isDone());
    }

    private JsonNode problem() {
        try {
            return Json.parse(received.toByteArray());
        } catch (InvalidInputException notJson) {
            return Json.object().put("message", Names.cut(received.toString(UTF_8), 200));
        }
    }

    private void take(ByteBuffer chunk) {
        byte[] bytes = new byte[Math.min(chunk.remaining(), MAX_BYTES - received.size())];
        chunk.get(bytes);
        received.writeBytes(bytes);
        if (chunk.hasRemaining()) {
            full.complete(true);
        }
    }
}
