package dev.sluice.kube;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.internal.health.Progress;
import java.io.ByteArrayOutputStream;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/**
 * Lists a collection, then follows it for ever. Unlike fabric8's informer it starts from a consistent list, keeps no
 * copy of the objects, and leaves decoding to its listener, so that one odd object cannot stop it.
 */
public final class Watcher implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Watcher.class);
    private static final int PAGE_SIZE = 500;
    /** A quiet watch shows that it is alive only by ending, so each is short. */
    private static final int WATCH_SECONDS = 30;
    /** After a failure, so that the recovery shows at once. */
    private static final int TRIAL_WATCH_SECONDS = 2;

    private static final int SECONDS_OVERDUE = 10;
    private static final long FORBIDDEN_KIND_POLL_MILLIS = 1000;
    private static final long UNNEEDED_KIND_POLL_MILLIS = 30_000;
    private static final long MAX_RETRY_MILLIS = 5000;
    // Routine while the API server fills its cache for a new kind, so it is retried without a warning.
    private static final int THROTTLED = 429;

    /** Called on an event loop, one call at a time. */
    public interface Listener {
        /** A part of a list, which may be empty. A list that fails starts over with a new first part. */
        void listed(Iterable<JsonNode> objects, boolean firstPage);

        /** The list is whole: any object that was not in it is gone. The version is empty if the kind is not served. */
        void listEnded(String version);

        void changed(JsonNode object, boolean deleted);
    }

    private final ApiClient client;
    private final String path;
    private final String query;
    private final String name;
    private final Listener listener;
    private volatile boolean closed;
    private volatile @Nullable Download stream;
    // Each step starts the next, so these are never used by two threads at once.
    private volatile String version = "";
    private volatile long retryMillis;
    private volatile boolean absent;
    private volatile boolean optional;
    private volatile boolean quiet;
    private volatile boolean failed;
    private volatile boolean started;
    private volatile boolean listedOnce;

    /** {@code selector} is {@code labelSelector} or {@code fieldSelector} mapped to its value, or nothing. */
    public Watcher(ApiClient client, String collectionPath, Map<String, String> selector, Listener listener) {
        this.client = client;
        this.path = collectionPath;
        this.query = selector.entrySet().stream()
                .map(entry -> "&" + entry.getKey() + "=" + URLEncoder.encode(entry.getValue(), UTF_8))
                .collect(joining());
        this.listener = listener;
        name = "the watch of " + collectionPath;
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

    /** For a kind that an installation need give no right to. Being refused is then no news. */
    public Watcher quietIfForbidden() {
        quiet = true;
        return emptyIfForbidden();
    }

    public void start() {
        if (closed) {
            return;
        }
        if (!started) {
            started = true;
            progressed();
        }
        if (version.isEmpty()) {
            var first = new AtomicBoolean(true);
            list("", first, new ListBacklog(item -> onItem(item, first)));
        } else {
            watch();
        }
    }

    private synchronized void progressed() {
        if (!closed) {
            client.progress().report(this, name, Progress.PATIENCE);
        }
    }

    /** Another operator's outage can make its kind fail. The other kinds go on meanwhile, which after a restart they could not. */
    private void answered(int code) {
        if (optional && listedOnce && code >= 400) {
            progressed();
        }
    }

    private void list(String token, AtomicBoolean first, ListBacklog backlog) {
        String url = path + "?limit=" + PAGE_SIZE + query
                + (token.isEmpty() ? "" : "&continue=" + URLEncoder.encode(token, UTF_8));
        String kinds = client.discovery().tag();
        then(client.page(url, backlog::add), reply -> {
            if (closed) {
                return;
            }
            boolean whole = reply.ok() && reply.body().path("metadata").isObject();
            if (!whole) {
                backlog.clear();
            }
            if (reply.code() == 404) {
                noteAbsence();
                client.discovery().whenChangedFrom(kinds, this::start);
            } else if (reply.code() == 403 && optional) {
                if (!absent && !quiet) {
                    LOG.warn(
                            "Cannot watch {}, and will go on without it until that is allowed: {}",
                            path,
                            reply.problem());
                }
                noteAbsence();
                client.vertx()
                        .setTimer(quiet ? UNNEEDED_KIND_POLL_MILLIS : FORBIDDEN_KIND_POLL_MILLIS, timer -> start());
            } else if (!whole) {
                answered(reply.code());
                retry(reply.code() == THROTTLED ? "" : reply.problem());
            } else {
                absent = false;
                progressed();
                String next = Json.textAt(reply.body(), "/metadata/continue");
                if (next.isEmpty()) {
                    backlog.drain();
                    listener.listed(List.of(), first.getAndSet(false));
                    version = Json.textAt(reply.body(), "/metadata/resourceVersion");
                    listedOnce = true;
                    listener.listEnded(version);
                    start();
                } else {
                    list(next, first, backlog);
                    backlog.drainSoon(client.vertx());
                }
            }
        });
    }

    private void onItem(byte[] item, AtomicBoolean first) {
        progressed();
        alone(item, object -> listener.listed(List.of(object), first.getAndSet(false)));
    }

    /** Whatever one object does to the parser or the listener, the next is still heard of. */
    private void alone(byte[] bytes, Consumer<JsonNode> handler) {
        JsonNode json = MissingNode.getInstance();
        try {
            json = Json.parse(bytes);
            if (!closed) {
                handler.accept(json);
            }
        } catch (RuntimeException e) {
            LOG.atWarn()
                    .addKeyValue("object", Key.of(json.has("object") ? json.path("object") : json))
                    .log("Skipping an unreadable object of {}: {}", path, ApiClient.rootMessage(e));
        }
    }

    /** A kind whose CRD is not installed has no objects, until it is. */
    private void noteAbsence() {
        progressed();
        if (!absent) {
            absent = true;
            listener.listed(List.of(), true);
            listener.listEnded("");
        }
    }

    private void watch() {
        var line = new ByteArrayOutputStream();
        int seconds = failed ? TRIAL_WATCH_SECONDS : WATCH_SECONDS;
        String url = path + "?watch=true&allowWatchBookmarks=true&timeoutSeconds=" + seconds + "&resourceVersion="
                + URLEncoder.encode(version, UTF_8) + query;
        long began = System.nanoTime();
        var download = new Download(
                client, url, Duration.ofSeconds((long) seconds + SECONDS_OVERDUE), bytes -> split(bytes, line));
        stream = download;
        if (closed) {
            download.cancel();
        }
        failed = true;
        then(download.ended, code -> {
            if (code == 404 || code == 410 || (code == 403 && optional)) {
                version = "";
            }
            if (code == 200 && System.nanoTime() - began > TimeUnit.SECONDS.toNanos(1)) {
                retryMillis = 0;
                failed = false;
                progressed();
            }
            answered(code);
            retry(code == 200 || code == THROTTLED || version.isEmpty() ? "" : "HTTP " + code);
        });
    }

    /** Splits bytes, not text, because a chunk may end inside a character. */
    private void split(byte[] bytes, ByteArrayOutputStream line) {
        int from = 0;
        for (int i = 0; i < bytes.length; i++) {
            if (bytes[i] == '\n') {
                line.write(bytes, from, i - from);
                from = i + 1;
                alone(line.toByteArray(), this::onEvent);
                line.reset();
            }
        }
        line.write(bytes, from, bytes.length - from);
    }

    private void onEvent(JsonNode event) {
        JsonNode object = event.path("object");
        String type = Json.text(event, "type");
        if (type.equals("ERROR")) {
            // The server closes the stream after an error. Listing again is right for all of them, and needed for 410.
            version = "";
        } else if (!type.isEmpty()) {
            progressed();
            version = Json.textAt(object, "/metadata/resourceVersion");
            if (!type.equals("BOOKMARK")) {
                listener.changed(object, type.equals("DELETED"));
            }
        }
    }

    private <T> void then(CompletableFuture<T> step, Consumer<T> next) {
        Futures.logFailure(step.thenAccept(next).exceptionally(failure -> {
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

    @Override
    public void close() {
        synchronized (this) {
            closed = true;
            client.progress().forget(this);
        }
        Optional.ofNullable(stream).ifPresent(Download::cancel);
    }
}
