package dev.sluice.launcher.jobqueue;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.launcher.group.TaskGroup;
import java.math.BigInteger;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The job queue index. The TaskGroups that name a JobQueue and have not ended. Any thread may use it. */
public final class Waiting {
    private record Entry(JobQueue.Holder group, Key queue, BigInteger priority, Instant submittedAt, boolean hasTurn) {}

    /** After every priority that a job can name. */
    private static final BigInteger LAST = BigInteger.TEN.pow(20);

    private static final Comparator<Entry> ARRIVAL =
            Comparator.comparing(Entry::submittedAt).thenComparing(entry -> entry.group.name());

    private final Map<Key, Entry> entries = new HashMap<>();
    private volatile boolean whole;

    /** Until the first list has ended, the head of a line may be missing. */
    public boolean isWhole() {
        return whole;
    }

    public void setWhole(boolean whole) {
        this.whole = whole;
    }

    /** Returns the JobQueue that must be looked at again, if any. */
    public synchronized Optional<Key> update(TaskGroup group) {
        Meta metadata = group.metadata();
        TaskGroup.Membership membership = group.spec().jobQueue();
        if (membership == null || group.status().state().isFinal()) {
            return remove(metadata.key());
        }
        var entry = new Entry(
                new JobQueue.Holder(metadata.name(), metadata.uid()),
                new Key(metadata.namespace(), membership.name()),
                membership.priority() == null ? LAST : new BigInteger(membership.priority()),
                group.submittedAt(),
                group.status().hasTurn());
        return entry.equals(entries.put(metadata.key(), entry)) ? Optional.empty() : Optional.of(entry.queue);
    }

    public synchronized Optional<Key> remove(Key group) {
        return Optional.ofNullable(entries.remove(group)).map(Entry::queue);
    }

    /** Those that have their turn, then the others in the order in which they get it. */
    public synchronized List<JobQueue.Holder> line(Key queue, JobQueue.Mode mode) {
        Comparator<Entry> order = switch (mode) {
            case PRIORITY -> Comparator.comparing(Entry::priority).thenComparing(ARRIVAL);
            case FIFO -> ARRIVAL;
            case LIFO -> ARRIVAL.reversed();
        };
        return entries.values().stream()
                .filter(entry -> entry.queue.equals(queue))
                .sorted(Comparator.comparing((Entry entry) -> !entry.hasTurn).thenComparing(order))
                .map(Entry::group)
                .toList();
    }
}
