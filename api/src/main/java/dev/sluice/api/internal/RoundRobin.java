package dev.sluice.api.internal;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** A queue in which each owner's items keep their order, and the owners take turns. It is not thread-safe. */
public final class RoundRobin<T> {
    /** In the order of their turns. */
    private final Map<String, Set<T>> owners = new LinkedHashMap<>();

    /** An item that is waiting already keeps its place. */
    public void add(String owner, T item) {
        owners.computeIfAbsent(owner, absent -> new LinkedHashSet<>()).add(item);
    }

    public void remove(String owner, T item) {
        owners.computeIfPresent(owner, (same, items) -> items.remove(item) && items.isEmpty() ? null : items);
    }

    public boolean isEmpty() {
        return owners.isEmpty();
    }

    public boolean contains(String owner, T item) {
        return owners.getOrDefault(owner, Set.of()).contains(item);
    }

    public boolean hasOwner(Predicate<String> wanted) {
        return owners.keySet().stream().anyMatch(wanted);
    }

    public int sizeOf(String owner) {
        return owners.getOrDefault(owner, Set.of()).size();
    }

    /** Takes the first item of the first owner that is {@code ready}, who then goes last. */
    public Optional<T> poll(Predicate<String> ready) {
        String owner = owners.keySet().stream().filter(ready).findFirst().orElse(null);
        Set<T> items = owner == null ? null : owners.remove(owner);
        if (owner == null || items == null) {
            return Optional.empty();
        }
        T first = items.iterator().next();
        items.remove(first);
        if (!items.isEmpty()) {
            owners.put(owner, items);
        }
        return Optional.of(first);
    }
}
