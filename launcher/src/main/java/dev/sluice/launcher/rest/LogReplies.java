package dev.sluice.launcher.rest;

import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.StatusException;
import dev.sluice.launcher.client.Caller;
import dev.sluice.launcher.client.Follower;
import dev.sluice.launcher.group.TaskGroup;
import io.vertx.core.http.HttpServerResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;

/** Streams logs, each on a thread of its own, so that followers never use up the workers that answer other calls. */
final class LogReplies {
    private static final int MAX_AT_ONCE = 64;
    private static final Duration WAIT_FOR_START = Duration.ofMinutes(5);

    private final Semaphore places = new Semaphore(MAX_AT_ONCE);

    void start(Caller caller, TaskGroup job, HttpServerResponse response) {
        if (!places.tryAcquire()) {
            throw new StatusException(429, "too many logs are being followed");
        }
        new Thread(
                        () -> {
                            try {
                                stream(
                                        caller,
                                        job,
                                        response.setChunked(true)
                                                .putHeader("Content-Type", "text/plain; charset=utf-8")
                                                .putHeader("X-Content-Type-Options", "nosniff"));
                            } finally {
                                places.release();
                            }
                        },
                        "logs")
                .start();
    }

    private static void stream(Caller caller, TaskGroup first, HttpServerResponse response) {
        Instant deadline = Instant.now().plus(WAIT_FOR_START);
        var listener = new Follower.Listener() {
            @Override
            public boolean looked(TaskGroup job) {
                boolean givesUp =
                        job.progressOf(0).attempt == 0 && Instant.now().isAfter(deadline);
                if (givesUp) {
                    line("The task is still waiting in its queue");
                }
                return !givesUp && !response.closed();
            }

            @Override
            public void line(String text) {
                if (!response.closed()) {
                    CompletableFuture<?> written = response.write(text + "\n")
                            .otherwiseEmpty()
                            .toCompletionStage()
                            .toCompletableFuture();
                    if (response.writeQueueFull()) {
                        written.join();
                    }
                }
            }
        };
        try {
            response.write("");
            new Follower(caller, listener, task -> true, true).run(first);
        } catch (ApiException | StatusException e) {
            listener.line("Error: " + e.getMessage());
        } catch (InterruptedException closing) {
            Thread.currentThread().interrupt();
        } finally {
            if (!response.closed()) {
                response.end();
            }
        }
    }
}
