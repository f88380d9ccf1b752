package dev.sluice.controller.cache;

import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An immutable map that keeps its order, and can share its keys with others. It takes a sixth of a
 * {@code LinkedHashMap}'s memory. A look-up goes through the keys, so they should be few.
 */
final class SmallMap<V> extends AbstractMap<String, V> {
    static final int MOST_KEYS = 24;

    private final List<String> keys;
    private final List<V> values;

    SmallMap(List<String> keys, List<V> values) {
        this.keys = List.copyOf(keys);
        this.values = List.copyOf(values);
    }

    @Override
    public int size() {
        return keys.size();
    }

    @Override
    public @Nullable V get(@Nullable Object key) {
        int index = key == null ? -1 : keys.indexOf(key);
        return index < 0 ? null : values.get(index);
    }

    @Override
    public boolean containsKey(@Nullable Object key) {
        return get(key) != null;
    }

    /** The inherited one would stay in memory once it had been asked for. */
    @Override
    public Set<String> keySet() {
        return Collections.unmodifiableSet(new LinkedHashSet<>(keys));
    }

    @Override
    public Set<Map.Entry<String, V>> entrySet() {
        return new AbstractSet<>() {
            @Override
            public int size() {
                return keys.size();
            }

            @Override
            public Iterator<Map.Entry<String, V>> iterator() {
                return new Entries();
            }
        };
    }

    private final class Entries implements Iterator<Map.Entry<String, V>> {
        private int next;

        @Override
        public boolean hasNext() {
            return next < keys.size();
        }

        @Override
        public Map.Entry<String, V> next() {
            if (!hasNext()) {
                throw new NoSuchElementException();
            }
            return Map.entry(keys.get(next), values.get(next++));
        }
    }
}
