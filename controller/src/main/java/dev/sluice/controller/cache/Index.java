package dev.sluice.controller.cache;

import dev.sluice.api.meta.Key;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Sets of keys, each under a name. An empty set takes no room. */
public final class Index<N> {
    private final Map<N, Set<Key>> sets = new HashMap<>();

    public Set<Key> get(N name) {
        return sets.getOrDefault(name, Set.of());
    }

    public void set(N name, Key key, boolean present) {
        if (present) {
            sets.computeIfAbsent(name, absent -> new TreeSet<>()).add(key);
        } else {
            sets.computeIfPresent(name, (same, keys) -> keys.remove(key) && keys.isEmpty() ? null : keys);
        }
    }
}
