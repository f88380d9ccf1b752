package dev.sluice.kube;

import io.fabric8.kubernetes.client.http.AsyncBody;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One response whose bytes are handed on as they come. It fails if none come for too long. */
final class Download {
    private static final Duration TICK = Duration.ofSeconds(1);

    /** The status code, once the body has ended. */
    final CompletableFuture<Integer> ended = new CompletableFuture<>();

    private volatile @Nullable AsyncBody body;
    private volatile long lastHeard = System.nanoTime();

    Download(ApiClient client, String path, Duration longestSilence, Consumer<byte[]> onBytes) {
        long timer = client.vertx().setPeriodic(TICK.toMillis(), tick -> {
            if (System.nanoTime() - lastHeard > longestSilence.toNanos()) {
                fail(new TimeoutException("nothing came for " + longestSilence.toSeconds() + " s"));
            }
        });
        var unusedStop = ended.whenComplete((code, failure) -> client.vertx().cancelTimer(timer));
        var unusedEnd = client.stream(path, (chunks, flow) -> {
                    chunks.forEach(chunk -> take(chunk, onBytes));
                    flow.consume();
                })
                .thenCompose(response -> {
                    body = response.body();
                    if (ended.isDone()) {
                        response.body().cancel();
                    } else {
                        response.body().consume();
                    }
                    return response.body().done().thenApply(done -> ended.complete(response.code()));
                })
                .exceptionally(ended::completeExceptionally);
    }

    private void take(ByteBuffer chunk, Consumer<byte[]> onBytes) {
        byte[] bytes = new byte[chunk.remaining()];
        chunk.get(bytes);
        try {
            if (!ended.isDone()) {
                onBytes.accept(bytes);
            }
        } catch (RuntimeException e) {
            fail(e);
        }
        lastHeard = System.nanoTime();
    }

    void cancel() {
        fail(new CancellationException());
    }

    private void fail(Exception cause) {
        AsyncBody open = ended.completeExceptionally(cause) ? body : null;
        if (open != null) {
            open.cancel();
        }
    }
}
