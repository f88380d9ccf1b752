package dev.sluice.controller.cache;

import java.lang.ref.WeakReference;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.UnaryOperator;

/**
 * An interner. Remembers the latest values, so that equal ones can be one object. They must never change. Any thread
 * may use it.
 */
public final class Pool {
    private static final int SIZE = 4096;

    /** By hash code. They are held weakly, or the pool would keep thousands of large values that nobody needs. */
    private final Map<Integer, WeakReference<Object>> latest = new LinkedHashMap<>(16, 0.75f, true);

    public <T> T shared(T value) {
        return shared(value, same -> same);
    }

    /** {@code ifNew} makes the equal value that is kept, and may share its parts. */
    @SuppressWarnings("unchecked") // Only equal values are exchanged.
    synchronized <T> T shared(T value, UnaryOperator<T> ifNew) {
        // A text and its JSON node have one hash code, and would keep displacing each other.
        Integer hash = 31 * value.hashCode() + value.getClass().getName().hashCode();
        WeakReference<Object> slot = latest.get(hash);
        T known = slot == null ? null : (T) slot.get();
        if (known == null || !known.equals(value)) {
            known = ifNew.apply(value);
            latest.put(hash, new WeakReference<>(known));
            if (latest.size() > SIZE) {
                latest.remove(latest.keySet().iterator().next());
            }
        }
        return known;
    }
}
