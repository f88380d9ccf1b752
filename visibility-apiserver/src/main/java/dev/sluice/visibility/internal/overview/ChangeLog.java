package dev.sluice.visibility.internal.overview;

import dev.sluice.api.meta.Key;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The names of the Workloads that changed last. A reader that keeps its position needs to look at no others. */
final class ChangeLog {
    private final Key[] ring;
    private long end;

    /** {@code keys} is null if the log no longer reaches back to the reader's position. */
    record Changes(long end, @Nullable Set<Key> keys) {}

    ChangeLog(int capacity) {
        ring = new Key[capacity];
    }

    synchronized void add(Key key) {
        ring[(int) (end++ % ring.length)] = key;
    }

    /** For a change that may bear on any Workload. */
    synchronized void invalidate() {
        end += ring.length + 1;
    }

    /** A negative position is that of a reader who has seen nothing. */
    Changes since(long position) {
        var keys = new ArrayList<Key>();
        long upTo;
        synchronized (this) {
            upTo = end;
            if (position < 0 || end - position > ring.length) {
                return new Changes(upTo, null);
            }
            for (long i = position; i < end; i++) {
                keys.add(ring[(int) (i % ring.length)]);
            }
        }
        return new Changes(upTo, new HashSet<>(keys));
    }
}
