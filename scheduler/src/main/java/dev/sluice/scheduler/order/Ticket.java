package dev.sluice.scheduler.order;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.order.internal.PastRuns;
import dev.sluice.scheduler.order.internal.Rank;
import dev.sluice.scheduler.order.internal.Standing;
import java.time.Instant;
import java.util.Comparator;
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
        int shape,
        Standing standing)
        implements Comparable<Ticket> {
    public Ticket(
            Key key,
            String uid,
            Key localQueue,
            int priority,
            long queuedAtMicros,
            Instant createdAt,
            List<Meta.Owner> owners,
            Timing timing,
            int shape) {
        this(key, uid, localQueue, priority, queuedAtMicros, createdAt, owners, timing, shape, Standing.NONE);
    }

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
                shape,
                standing);
    }

    public Ticket timed(Timing other) {
        return new Ticket(key, uid, localQueue, priority, queuedAtMicros, createdAt, owners, other, shape, standing);
    }

    Ticket shaped(int number) {
        return new Ticket(key, uid, localQueue, priority, queuedAtMicros, createdAt, owners, timing, number, standing);
    }

    public Ticket with(Standing other) {
        return new Ticket(key, uid, localQueue, priority, queuedAtMicros, createdAt, owners, timing, shape, other);
    }

    /** With the lowest priority, or with its own again. */
    public Ticket demoted(boolean demoted) {
        int own = requireNonNullElse(standing.ownPriority(), priority);
        return demoted == (standing.ownPriority() != null)
                ? this
                : new Ticket(
                        key,
                        uid,
                        localQueue,
                        demoted ? Integer.MIN_VALUE : own,
                        queuedAtMicros,
                        createdAt,
                        owners,
                        timing,
                        shape,
                        Standing.of(
                                standing.reservation(),
                                standing.pausedMicros(),
                                demoted ? Integer.valueOf(own) : null));
    }

    public PastRuns.Kin kin() {
        return new PastRuns.Kin(localQueue, timing.family(), timing.variant());
    }

    Rank.Tier tier() {
        Rank rank = standing.rank();
        return rank == null ? Rank.Tier.RISING : rank.tier();
    }

    /** The order of one lineup's tickets, so many aging steps after the epoch. */
    static Comparator<Ticket> orderAt(long steps) {
        return (a, b) -> {
            Rank first = a.standing.rank();
            Rank second = b.standing.rank();
            int byRank = first == null || second == null ? 0 : first.compareAt(second, steps);
            return byRank != 0 ? byRank : a.compareUnranked(b);
        };
    }

    @Override
    public int compareTo(Ticket other) {
        Rank rank = standing.rank();
        Rank others = rank == null ? null : other.standing.rank();
        int byRank = rank == null || others == null ? 0 : rank.compareInTree(others);
        return byRank != 0 ? byRank : compareUnranked(other);
    }

    private int compareUnranked(Ticket other) {
        if (priority != other.priority) {
            return Integer.compare(other.priority, priority);
        }
        return queuedAtMicros != other.queuedAtMicros
                ? Long.compare(queuedAtMicros, other.queuedAtMicros)
                : uid.compareTo(other.uid);
    }
}
