package dev.sluice.kube.internal.serving;

import io.vertx.core.http.HttpConnection;
import java.util.LinkedHashSet;
import java.util.Set;

/** Bounds one server's connections. The one that has gone longest without a request makes way, so idle ones lock nobody out. */
public final class ConnectionLimit {
    public static final int MOST = 512;

    private final Set<HttpConnection> byLastUse = new LinkedHashSet<>();

    public synchronized void opened(HttpConnection connection) {
        byLastUse.add(connection);
        // Any caller can reset its connection, and must not fill the log with that.
        connection.exceptionHandler(reset -> {});
        connection.closeHandler(closed -> forget(connection));
        if (byLastUse.size() > MOST) {
            HttpConnection idlest = byLastUse.iterator().next();
            forget(idlest);
            idlest.close();
        }
    }

    public synchronized void used(HttpConnection connection) {
        if (byLastUse.remove(connection)) {
            byLastUse.add(connection);
        }
    }

    private synchronized void forget(HttpConnection connection) {
        byLastUse.remove(connection);
    }
}
