package dev.sluice.scheduler.order;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Amounts;
import java.time.Instant;
import java.util.List;

/**
 * A queue entry. Who a workload is and where it stands. Tickets sort in the order in which workloads are tried. The
 * queue time is a number and not an Instant because in a large backlog each pointer that a comparison follows is a
 * cache miss.
 *
 * @param shape in a {@link Lineup}, the number that it shares with its look-alikes; otherwise 0
 */
public record Ticket(
        Key key,
        String uid,
        Key localQueue,
        int priority,
        long queuedAtMicros,
        Instant createdAt,
        List<Meta.Owner> owners,
        Timing timing,
        int shape)
        implements Comparable<Ticket> {
    public Ticket(
            Key key,
            String uid,
            Key localQueue,
            int priority,
            long queuedAtMicros,
            Instant createdAt,
            List<Meta.Owner> owners) {
        this(key, uid, localQueue, priority, queuedAtMicros, createdAt, owners, Timing.UNKNOWN, 0);
    }

    public Ticket(
            Key key,
            String uid,
            Key localQueue,
            int priority,
            Instant queuedAt,
            Instant createdAt,
            List<Meta.Owner> owners) {
        this(
                key,
                uid,
                localQueue,
                priority,
                Amounts.add(
                        Amounts.multiply(Math.max(0, queuedAt.getEpochSecond()), 1_000_000), queuedAt.getNano() / 1000),
                createdAt,
                owners);
    }

    /** An equal ticket that shares the queue's own name objects, which then stay in the processor's cache. */
    public Ticket sharing(Key sameLocalQueue) {
        return new Ticket(
                new Key(sameLocalQueue.namespace(), key.name()),
                uid,
                sameLocalQueue,
                priority,
                queuedAtMicros,
                createdAt,
                owners,
                timing,
                shape);
    }

    public Ticket timed(Timing other) {
        return new Ticket(key, uid, localQueue, priority, queuedAtMicros, createdAt, owners, other, shape);
    }

    Ticket shaped(int number) {
        return new Ticket(key, uid, localQueue, priority, queuedAtMicros, createdAt, owners, timing, number);
    }

    @Override
    public int compareTo(Ticket other) {
        if (priority != other.priority) {
            return Integer.compare(other.priority, priority);
        }
        return queuedAtMicros != other.queuedAtMicros
                ? Long.compare(queuedAtMicros, other.queuedAtMicros)
                : uid.compareTo(other.uid);
    }
}
