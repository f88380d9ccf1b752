package dev.sluice.visibility.internal.overview;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The latest items, up to a number. The namespace that has the most gives one up, so that it cannot push out the others'. */
final class RecentItems<T> {
    private final int capacity;
    private final Map<String, ArrayDeque<T>> byNamespace = new HashMap<>();
    private int size;

    RecentItems(int capacity) {
        this.capacity = capacity;
    }

    /** Returns the item that made room for it. */
    synchronized Optional<T> add(String namespace, T item) {
        ArrayDeque<T> own = byNamespace.computeIfAbsent(namespace, absent -> new ArrayDeque<>());
        own.add(item);
        if (size < capacity) {
            size++;
            return Optional.empty();
        }
        if (own.size() > capacity / 2) {
            return Optional.of(own.remove());
        }
        Map.Entry<String, ArrayDeque<T>> largest = Collections.max(
                byNamespace.entrySet(),
                Comparator.comparingInt(entry -> entry.getValue().size()));
        T oldest = largest.getValue().remove();
        if (largest.getValue().isEmpty()) {
            byNamespace.remove(largest.getKey());
        }
        return Optional.of(oldest);
    }

    /** Of all of them for the empty name. Each namespace's come oldest first. */
    synchronized List<T> of(String namespace) {
        var items = new ArrayList<T>();
        (namespace.isEmpty() ? byNamespace.values().stream() : Stream.ofNullable(byNamespace.get(namespace)))
                .forEach(items::addAll);
        return items;
    }
}
