package dev.sluice.controller.cache;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.UnaryOperator;

/**
 * An interner. Remembers the latest values, so that equal ones can be one object. They must never change. Any thread
 * may use it.
 */
public final class Pool {
    private static final int SIZE = 4096;

    private final Map<Object, Object> latest = new LinkedHashMap<>(16, 0.75f, true);

    public <T> T shared(T value) {
        return shared(value, same -> same);
    }

    /** {@code ifNew} makes the equal value that is kept, and may share its parts. */
    @SuppressWarnings("unchecked") // Only equal values are exchanged.
    synchronized <T> T shared(T value, UnaryOperator<T> ifNew) {
        T known = (T) latest.get(value);
        if (known == null) {
            known = ifNew.apply(value);
            latest.put(known, known);
            if (latest.size() > SIZE) {
                latest.remove(latest.keySet().iterator().next());
            }
        }
        return known;
    }
}
