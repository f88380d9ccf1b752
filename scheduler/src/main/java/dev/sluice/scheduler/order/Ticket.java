package dev.sluice.scheduler.order;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.time.Instant;
import java.util.List;

/** Who a workload is and where it stands. Tickets sort in the order in which workloads are tried. */
public record Ticket(
        Key key, String uid, Key localQueue, int priority, Instant queuedAt, Instant createdAt, List<Meta.Owner> owners)
        implements Comparable<Ticket> {
    @Override
    public int compareTo(Ticket other) {
        if (priority != other.priority) {
            return Integer.compare(other.priority, priority);
        }
        int byTime = queuedAt.compareTo(other.queuedAt);
        return byTime != 0 ? byTime : uid.compareTo(other.uid);
    }
}
