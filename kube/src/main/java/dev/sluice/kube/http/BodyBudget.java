package dev.sluice.kube.http;

import static java.util.Objects.requireNonNullElse;

import io.vertx.ext.web.Route;
import io.vertx.ext.web.handler.BodyHandler;
import io.vertx.ext.web.handler.PlatformHandler;
import java.util.concurrent.Semaphore;

/** Bounds the request bodies that are in memory at once, so that large ones are refused and do not exhaust the heap. */
public final class BodyBudget {
    /** A JSON tree takes about ten times its text, and a review makes a copy. */
    private static final int HEAP_PER_BODY_BYTE = 32;

    private static final int LEAST_BYTES = 8 << 20;

    private final int capacity;
    private final Semaphore bytes;

    public BodyBudget(long heapBytes) {
        capacity = (int) Math.min(1 << 30, Math.max(LEAST_BYTES, heapBytes / HEAP_PER_BODY_BYTE));
        bytes = new Semaphore(capacity);
    }

    /** Reads a body of at most so many bytes, or fewer under a small heap. */
    public Route read(Route route, int maxBytes) {
        int limit = Math.min(maxBytes, capacity);
        PlatformHandler reserve = context -> {
            String declared = requireNonNullElse(context.request().getHeader("Content-Length"), "");
            long size = declared.matches("[0-9]{1,18}") ? Long.parseLong(declared) : limit / 8;
            if (size > limit) {
                throw new StatusException(413, "the request body is larger than " + (limit >> 20) + " MiB");
            }
            if (!bytes.tryAcquire((int) size)) {
                context.response().putHeader("Retry-After", "1");
                throw new StatusException(429, "too many large requests are under way");
            }
            context.addEndHandler(ended -> bytes.release((int) size));
            context.next();
        };
        return route.handler(reserve).handler(BodyHandler.create(false).setBodyLimit(limit));
    }
}
