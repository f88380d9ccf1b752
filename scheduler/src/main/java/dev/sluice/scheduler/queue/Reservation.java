package dev.sluice.scheduler.queue;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.topology.Booking;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A quota reservation. Quota that a workload holds, and its room on nodes.
 *
 * @param stopsWithin how long after its eviction the workload counts as stuck
 */
public record Reservation(
        Ticket ticket,
        String clusterQueue,
        Usage usage,
        Instant reservedAt,
        @Nullable Instant admittedAt,
        boolean podsReady,
        @Nullable Instant evictedAt,
        Duration stopsWithin,
        boolean preemptible,
        List<Booking> bookings) {
    public Reservation(
            Ticket ticket,
            String clusterQueue,
            Usage usage,
            Instant reservedAt,
            @Nullable Instant admittedAt,
            boolean podsReady,
            @Nullable Instant evictedAt,
            Duration stopsWithin,
            boolean preemptible) {
        this(
                ticket,
                clusterQueue,
                usage,
                reservedAt,
                admittedAt,
                podsReady,
                evictedAt,
                stopsWithin,
                preemptible,
                List.of());
    }

    public Reservation(
            Ticket ticket,
            String clusterQueue,
            Usage usage,
            Instant reservedAt,
            @Nullable Instant admittedAt,
            boolean podsReady,
            @Nullable Instant evictedAt,
            Duration stopsWithin) {
        this(ticket, clusterQueue, usage, reservedAt, admittedAt, podsReady, evictedAt, stopsWithin, true);
    }

    public static final Duration USUAL_TIME_TO_STOP = Duration.ofMinutes(1);

    /** Lowest priority first, then the one that would lose the least work. */
    public static final Comparator<Reservation> VICTIM_ORDER = Comparator.comparingInt(
                    (Reservation each) -> each.ticket.priority())
            .thenComparing(Reservation::reservedAt, Comparator.reverseOrder())
            .thenComparing(each -> each.ticket.uid());

    public Key key() {
        return ticket.key();
    }

    public Reservation evicted(Instant at) {
        return new Reservation(
                ticket, clusterQueue, usage, reservedAt, admittedAt, podsReady, at, stopsWithin, preemptible, bookings);
    }

    public Reservation admitted(Instant at) {
        return new Reservation(
                ticket, clusterQueue, usage, reservedAt, at, podsReady, evictedAt, stopsWithin, preemptible, bookings);
    }

    /** When it is sure to be told to stop, or {@link Instant#MAX}. */
    public Instant endsBy() {
        if (evictedAt != null) {
            return evictedAt;
        }
        return admittedAt == null || ticket.timing().limit() == 0
                ? Instant.MAX
                : admittedAt.plusSeconds(ticket.timing().limit());
    }

    public Reservation withTicket(Ticket other) {
        return other.equals(ticket)
                ? this
                : new Reservation(
                        other,
                        clusterQueue,
                        usage,
                        reservedAt,
                        admittedAt,
                        podsReady,
                        evictedAt,
                        stopsWithin,
                        preemptible,
                        bookings);
    }

    public Reservation bookedAs(List<Booking> others) {
        return new Reservation(
                ticket,
                clusterQueue,
                usage,
                reservedAt,
                admittedAt,
                podsReady,
                evictedAt,
                stopsWithin,
                preemptible,
                others);
    }
}
