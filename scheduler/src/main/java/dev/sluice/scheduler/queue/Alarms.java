package dev.sluice.scheduler.queue;

import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** The engine's time, and the moments at which a refusal may stop being true with no other event. */
public final class Alarms {
    private final NavigableMap<Instant, Set<QueueState>> alarms = new TreeMap<>();
    private final Changes changes;
    private Instant now = Instant.EPOCH;

    public Alarms(Changes changes) {
        this.changes = changes;
    }

    public Instant now() {
        return now;
    }

    /** Whether the moment has come. If it has not, the queue is tried again when it does. */
    public boolean reached(Instant moment, QueueState waiting) {
        if (moment.equals(Instant.MAX)) {
            return false;
        }
        if (moment.isAfter(now)) {
            alarms.computeIfAbsent(moment, absent -> new LinkedHashSet<>()).add(waiting);
            return false;
        }
        return true;
    }

    public Optional<Instant> next() {
        return Optional.ofNullable(alarms.ceilingKey(now));
    }

    /** Time never goes back. */
    public void advanceTo(Instant time) {
        now = time.isAfter(now) ? time : now;
        Map<Instant, Set<QueueState>> due = alarms.headMap(now, true);
        for (Set<QueueState> queues : due.values()) {
            changes.toTry.addAll(queues);
            changes.usageMoved.addAll(queues);
        }
        due.clear();
    }
}
