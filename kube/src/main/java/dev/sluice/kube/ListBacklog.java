package dev.sluice.kube;

import io.vertx.core.Vertx;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;

/** Holds back the last items of a list's page, so that they are decoded while the API server prepares the next. */
final class ListBacklog {
    private static final int MOST_BYTES = 2 << 20;

    /** Between slices, the event loop sends the request for the next page. */
    private static final int SLICE = 16;

    private final Consumer<byte[]> onItem;
    private final Queue<byte[]> items = new ArrayDeque<>();
    private int bytes;

    ListBacklog(Consumer<byte[]> onItem) {
        this.onItem = onItem;
    }

    synchronized void add(byte[] item) {
        items.add(item);
        bytes += item.length;
        while (bytes > MOST_BYTES) {
            handOn(1);
        }
    }

    synchronized void drain() {
        handOn(items.size());
    }

    void drainSoon(Vertx vertx) {
        vertx.runOnContext(nothing -> {
            if (handOn(SLICE)) {
                drainSoon(vertx);
            }
        });
    }

    /** Returns whether any are left. */
    private synchronized boolean handOn(int most) {
        for (int i = 0; i < most && !items.isEmpty(); i++) {
            byte[] item = items.remove();
            bytes -= item.length;
            onItem.accept(item);
        }
        return !items.isEmpty();
    }

    synchronized void clear() {
        items.clear();
        bytes = 0;
    }
}
