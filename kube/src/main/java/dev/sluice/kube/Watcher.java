package dev.sluice.kube;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import io.fabric8.kubernetes.client.http.AsyncBody;
import java.io.ByteArrayOutputStream;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;

/**
 * Lists a collection, then follows it for ever. Unlike fabric8's informer it starts from a consistent list, keeps no
 * copy of the objects, and leaves decoding to its listener, so that one odd object cannot stop it.
 */
public final class Watcher implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Watcher.class);
    private static final int PAGE_SIZE = 500;
    private static final int WATCH_SECONDS = 300;
    private static final long ABSENT_KIND_POLL_MILLIS = 1000;
    private static final long MAX_RETRY_MILLIS = 5000;
    // Routine while the API server fills its cache for a new kind, so it is retried without a warning.
    private static final int THROTTLED = 429;

    /** Called on an event loop, one call at a time. */
    public interface Listener {
        /** One page of a list. A list that fails starts over with a new first page. */
        void listed(Iterable<JsonNode> objects, boolean firstPage);

        /** The list is whole: any object that was not in it is gone. The version is empty if the kind is not served. */
        void listEnded(String version);

        void changed(JsonNode object, boolean deleted);
    }

    private final ApiClient client;
    private final String path;
    private final String query;
    private final Listener listener;
    private volatile boolean closed;
    private volatile @Nullable AsyncBody stream;
    // Each step starts the next, so these are never used by two threads at once.
    private volatile String version = "";
    private volatile long retryMillis;
    private volatile boolean absent;
    private volatile boolean optional;

    /** {@code selector} is {@code labelSelector} or {@code fieldSelector} mapped to its value, or nothing. */
    public Watcher(ApiClient client, String collectionPath, Map<String, String> selector, Listener listener) {
        this.client = client;
        this.path = collectionPath;
        this.query = selector.entrySet().stream()
                .map(entry -> "&" + entry.getKey() + "=" + URLEncoder.encode(entry.getValue(), UTF_8))
                .collect(joining());
        this.listener = listener;
    }

    /** Follows one object, and says only that it may have changed. */
    public static Watcher signalling(ApiClient client, ResourceType type, Key key, Runnable signal) {
        return new Watcher(
                client,
                type.collection(key.namespace()),
                Map.of("fieldSelector", "metadata.name=" + key.name()),
                new Listener() {
                    @Override
                    public void listed(Iterable<JsonNode> objects, boolean firstPage) {}

                    @Override
                    public void listEnded(String version) {
                        signal.run();
                    }

                    @Override
                    public void changed(JsonNode object, boolean deleted) {
                        signal.run();
                    }
                });
    }

    /** For a kind that the rest can do without, so that one missing permission does not stop everything. */
    public Watcher emptyIfForbidden() {
        optional = true;
        return this;
    }

    public void start() {
        if (closed) {
            return;
        }
        if (version.isEmpty()) {
            list(page(""), true);
        } else {
            watch();
        }
    }

    private CompletableFuture<Reply> page(String token) {
        return client.send(Request.get(path + "?limit=" + PAGE_SIZE + query
                + (token.isEmpty() ? "" : "&continue=" + URLEncoder.encode(token, UTF_8))));
    }

    private void list(CompletableFuture<Reply> page, boolean first) {
        then(page, reply -> {
            if (closed) {
                return;
            }
            if (reply.code() == 404) {
                awaitKind();
            } else if (reply.code() == 403 && optional) {
                if (!absent) {
                    LOG.warn(
                            "Cannot watch {}, and will go on without it until that is allowed: {}",
                            path,
                            reply.problem());
                }
                awaitKind();
            } else if (!reply.ok() || !reply.body().path("metadata").isObject()) {
                retry(reply.code() == THROTTLED ? "" : reply.problem());
            } else {
                absent = false;
                String token = Json.textAt(reply.body(), "/metadata/continue");
                // The server works on the next page while this one is decoded.
                CompletableFuture<Reply> next = token.isEmpty() ? null : page(token);
                listener.listed(reply.body().path("items"), first);
                if (next == null) {
                    version = Json.textAt(reply.body(), "/metadata/resourceVersion");
                    listener.listEnded(version);
                    start();
                } else {
                    list(next, false);
                }
            }
        });
    }

    /** A kind whose CRD is not installed has no objects, until it is. */
    private void awaitKind() {
        if (!absent) {
            absent = true;
            listener.listed(List.of(), true);
            listener.listEnded("");
        }
        client.vertx().setTimer(ABSENT_KIND_POLL_MILLIS, timer -> start());
    }

    private void watch() {
        var line = new ByteArrayOutputStream();
        String url = path + "?watch=true&allowWatchBookmarks=true&timeoutSeconds=" + WATCH_SECONDS + "&resourceVersion="
                + URLEncoder.encode(version, UTF_8) + query;
        long began = System.nanoTime();
        CompletableFuture<Integer> ended = client.stream(url, (chunks, body) -> {
                    chunks.forEach(chunk -> split(chunk, line));
                    body.consume();
                })
                .thenCompose(response -> {
                    stream = response.body();
                    if (closed || !response.isSuccessful()) {
                        response.body().cancel();
                        return completedFuture(response.code());
                    }
                    response.body().consume();
                    return response.body().done().thenApply(done -> response.code());
                })
                // The server ends every watch in time, so one that lasts longer has lost its connection.
                .orTimeout(WATCH_SECONDS + 30, TimeUnit.SECONDS);
        then(ended, code -> {
            if (code == 404 || code == 410) {
                version = "";
            }
            if (code == 200 && System.nanoTime() - began > TimeUnit.SECONDS.toNanos(1)) {
                retryMillis = 0;
            }
            retry(code == 200 || code == THROTTLED || version.isEmpty() ? "" : "HTTP " + code);
        });
    }

    /** Splits bytes, not text, because a chunk may end inside a character. */
    private void split(ByteBuffer chunk, ByteArrayOutputStream line) {
        byte[] bytes = new byte[chunk.remaining()];
        chunk.get(bytes);
        int from = 0;
        for (int i = 0; i < bytes.length; i++) {
            if (bytes[i] == '\n') {
                line.write(bytes, from, i - from);
                from = i + 1;
                onEvent(line.toByteArray());
                line.reset();
            }
        }
        line.write(bytes, from, bytes.length - from);
    }

    private void onEvent(byte[] line) {
        JsonNode event;
        try {
            event = Json.parse(line);
        } catch (InvalidInputException unreadable) {
            LOG.warn("Skipping an unreadable event of {}: {}", path, unreadable.reason());
            return;
        }
        JsonNode object = event.path("object");
        String type = Json.text(event, "type");
        if (type.equals("ERROR")) {
            // The server closes the stream after an error. Listing again is right for all of them, and needed for 410.
            version = "";
        } else if (!type.isEmpty() && !closed) {
            version = Json.textAt(object, "/metadata/resourceVersion");
            if (!type.equals("BOOKMARK")) {
                listener.changed(object, type.equals("DELETED"));
            }
        }
    }

    private <T> void then(CompletableFuture<T> step, Consumer<T> next) {
        Futures.logFailure(step.thenAccept(next).exceptionally(failure -> {
            cancelStream();
            retry(ApiClient.rootMessage(failure));
            return null;
        }));
    }

    private void retry(String problem) {
        if (closed) {
            return;
        }
        if (!problem.isEmpty()) {
            LOG.warn("Cannot watch {}, and will try again: {}", path, problem);
        }
        long delay = Math.max(1, retryMillis);
        retryMillis = Math.min(MAX_RETRY_MILLIS, 2 * delay + 100);
        client.vertx().setTimer(delay, timer -> start());
    }

    private void cancelStream() {
        AsyncBody open = stream;
        if (open != null) {
            open.cancel();
        }
    }

    @Override
    public void close() {
        closed = true;
        cancelStream();
    }
}
