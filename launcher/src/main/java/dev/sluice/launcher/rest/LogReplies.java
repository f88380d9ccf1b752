package dev.sluice.launcher.rest;

import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.StatusException;
import dev.sluice.launcher.client.Caller;
import dev.sluice.launcher.client.Follower;
import dev.sluice.launcher.group.TaskGroup;
import io.vertx.core.http.HttpServerResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Streams logs, each on a thread of its own, so that followers never use up the workers that answer other calls. */
final class LogReplies {
    private static final int MAX_AT_ONCE = 256;
    private static final int MAX_PER_USER = 64;
    private static final Duration WAIT_FOR_START = Duration.ofMinutes(5);

    /** A name for each log that is being followed. */
    private final List<String> followers = new ArrayList<>();

    private synchronized void enter(String user) {
        if (followers.size() >= MAX_AT_ONCE || Collections.frequency(followers, user) >= MAX_PER_USER) {
            throw new StatusException(429, "too many logs are being followed");
        }
        followers.add(user);
    }

    private synchronized void leave(String user) {
        followers.remove(user);
    }

    void start(Caller caller, TaskGroup job, HttpServerResponse response) {
        enter(caller.user());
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
                                leave(caller.user());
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
