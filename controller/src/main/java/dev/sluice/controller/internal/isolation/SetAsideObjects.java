package dev.sluice.controller.internal.isolation;

import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;

/** The objects that Sluice goes on without. The control thread writes; any may read. */
public final class SetAsideObjects {
    public enum Cause {
        UNREADABLE,
        /** It is read again once there is room. */
        NO_MEMORY,
        /** A job of which only some replicas have a Workload. */
        TOO_MANY_REPLICAS,
        /** A Workload whose admission the API server refuses. */
        UNWRITABLE,
        /** A job that was created while Sluice was down, and whose review fails. */
        UNREVIEWED,
        /** A job that is readable, and for which no Workload can be made. */
        UNMEASURABLE
    }

    /** {@code object} has its identity alone. If it {@code freezes}, nothing is written for its job or its Workload. */
    public record Entry(ResourceType type, Meta object, Cause cause, String reason, boolean freezes) {
        private Id id() {
            return new Id(object.uid(), freezes);
        }
    }

    /** A pod is cached twice, as a job and as a user of room. */
    private record Id(String uid, boolean freezes) {}

    private final Map<Id, Entry> entries = new ConcurrentHashMap<>();
    private final List<BiConsumer<Entry, Boolean>> listeners = new ArrayList<>();

    /** Tells of every entry present, and then of each that comes (true) or goes (false). */
    public void subscribe(BiConsumer<Entry, Boolean> listener) {
        listeners.add(listener);
        all().forEach(entry -> listener.accept(entry, true));
    }

    public boolean isEmpty() {
        return entries.isEmpty();
    }

    public List<Entry> all() {
        return entries.values().stream()
                .sorted(Comparator.comparing((Entry entry) -> entry.object.key())
                        .thenComparing(Entry::cause))
                .toList();
    }

    public void add(Entry entry) {
        Entry earlier = entries.put(entry.id(), entry);
        if (earlier == null || !earlier.reason.equals(entry.reason)) {
            listeners.forEach(listener -> listener.accept(entry, true));
        }
    }

    public void remove(Entry entry) {
        if (entries.remove(entry.id(), entry)) {
            listeners.forEach(listener -> listener.accept(entry, false));
        }
    }

    /** Whether this job or Workload is set aside, or one of its owners. */
    public boolean freezes(Meta object) {
        return !isEmpty()
                && (entries.containsKey(new Id(object.uid(), true))
                        || object.ownerReferences().stream()
                                .anyMatch(owner -> entries.containsKey(new Id(owner.uid(), true))));
    }
}
