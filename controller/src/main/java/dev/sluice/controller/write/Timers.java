package dev.sluice.controller.write;

import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;

/** Actions to run later on the controller's thread. Setting an id again replaces its timer. */
public final class Timers {
    private record Timer(Instant at, long sequence, Object id, Runnable action) {}

    private final InstantSource clock;
    private final NavigableSet<Timer> byTime =
            new TreeSet<>(Comparator.comparing(Timer::at).thenComparingLong(Timer::sequence));
    private final Map<Object, Timer> byId = new HashMap<>();
    private long sequence;

    public Timers(InstantSource clock) {
        this.clock = clock;
    }

    public Instant now() {
        return clock.instant();
    }

    /** The same time, for those who only compare it. */
    public long nanos() {
        return ChronoUnit.NANOS.between(Instant.EPOCH, now());
    }

    public void set(Object id, Instant at, Runnable action) {
        cancel(id);
        var timer = new Timer(at, sequence++, id, action);
        byId.put(id, timer);
        byTime.add(timer);
    }

    public boolean isSet(Object id) {
        return byId.containsKey(id);
    }

    public void cancel(Object id) {
        Timer timer = byId.remove(id);
        if (timer != null) {
            byTime.remove(timer);
        }
    }

    public Optional<Instant> next() {
        return byTime.isEmpty() ? Optional.empty() : Optional.of(byTime.first().at);
    }

    public void runDue() {
        Instant now = now();
        while (!byTime.isEmpty() && !byTime.first().at.isAfter(now)) {
            Timer timer = byTime.first();
            cancel(timer.id);
            timer.action.run();
        }
    }
}
