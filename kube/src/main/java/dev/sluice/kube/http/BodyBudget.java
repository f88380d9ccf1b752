package dev.sluice.kube.http;

import io.vertx.ext.web.Route;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/**
 * Bounds the request bodies that are in memory at once. A body is charged as its bytes arrive, for the tree that they
 * will make. Those that stall give way to newer ones, and large ones always leave room for smaller.
 */
public final class BodyBudget {
    /** A tree takes up to five times its charge, and a review makes several copies. */
    private static final int HEAP_PER_UNIT = 24;

    private static final int LEAST_UNITS = 12 << 20;
    private static final int USERS_TO_FILL_IT = 4;

    private final long capacity;
    /** Beyond the capacity. A body must leave as much free as it takes, up to this. */
    private final long reserve;

    /** The oldest first. */
    private final Set<Upload> arriving = new LinkedHashSet<>();

    private final Map<String, Long> chargeOfUser = new HashMap<>();
    private long used;

    public BodyBudget(long heapBytes) {
        capacity = Math.min(1 << 30, Math.max(LEAST_UNITS, heapBytes / HEAP_PER_UNIT));
        reserve = capacity / 8;
    }

    /** Reads a body of at most so many bytes, or fewer under a small heap. Put it after any handler that authenticates. */
    public Route read(Route route, int maxBytes) {
        return route.handler(context -> new Upload(this, context, (int) Math.min(maxBytes, capacity)).start());
    }

    /** Throws a {@link StatusException} if there is no room. */
    synchronized void charge(Upload upload, long units) {
        long own = upload.charged + units;
        if (own > capacity) {
            throw new StatusException(413, "the request body has more values than Sluice has memory for");
        }
        long others = chargeOfUser.getOrDefault(upload.user, 0L) - upload.charged;
        if (!upload.user.isEmpty() && others > 0 && others + own > capacity / USERS_TO_FILL_IT) {
            throw new StatusException(429, "too many large requests of yours are under way");
        }
        arriving.add(upload);
        while (used + units + Math.min(own, reserve) > capacity + reserve) {
            Upload oldest = arriving.iterator().next();
            var refusal = new StatusException(429, "too many large requests are under way");
            if (oldest.equals(upload)) {
                throw refusal;
            }
            release(oldest);
            oldest.abandon(refusal);
        }
        add(upload, units);
    }

    /** It stays charged until it has been answered, and no longer gives way. */
    synchronized void arrived(Upload upload) {
        arriving.remove(upload);
    }

    synchronized void release(Upload upload) {
        arriving.remove(upload);
        add(upload, -upload.charged);
    }

    private void add(Upload upload, long units) {
        upload.charged += units;
        used += units;
        chargeOfUser.merge(upload.user, units, Long::sum);
        chargeOfUser.remove(upload.user, 0L);
    }
}
