package dev.sluice.scheduler.forecast;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.Decision;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs an engine through time. Workloads start as soon as they have quota, and stop as soon as they are evicted. */
public final class Timeline {
    /** With nothing left to end, an alarm that keeps repeating would otherwise go on for ever. */
    private static final int MAX_IDLE_ALARMS = 100;

    /** A job that is longer than its budget or its window would otherwise start over for ever. */
    private static final int MAX_STOPS = 20;

    public interface Script {
        /** When a run that began then ends by itself, or null if it does not. */
        @Nullable
        Instant endOf(Ticket ticket, Instant began);

        default void started(Decision.Reserve decision, Reservation held) {}

        default void ended(Reservation held) {}

        default void evicted(Reservation held, Decision decision) {}

        /** Policies have stopped it so often that it is not queued again. */
        default void givenUp(Reservation held) {}
    }

    private record Run(Reservation held, @Nullable Demand demand, Instant end) {}

    private final Engine engine;
    private final Script script;
    private final Map<Key, Demand> waiting = new HashMap<>();
    private final Map<Key, Run> running = new HashMap<>();
    private final NavigableSet<Run> byEnd =
            new TreeSet<>(Comparator.comparing(Run::end).thenComparing(run -> run.held.key()));
    private final Map<Key, Integer> stops = new HashMap<>();
    private Instant now;

    public Timeline(Engine engine, Instant now, Script script) {
        this.engine = engine;
        this.now = now;
        this.script = script;
        engine.advanceTo(now);
    }

    /** Takes over from a snapshot. */
    public void resume(Snapshot snapshot, List<Waiter> waiters) {
        for (Reservation held : snapshot.reservations()) {
            Demand demand = snapshot.demands().get(held.key());
            if (held.evictedAt() == null) {
                engine.hold(held);
                track(held, demand);
            } else if (demand != null) {
                submit(held.ticket(), demand);
            }
        }
        waiters.forEach(waiter -> submit(waiter.ticket(), waiter.demand()));
        snapshot.remind(engine);
    }

    public Instant now() {
        return now;
    }

    public Engine engine() {
        return engine;
    }

    public int waiting() {
        return waiting.size();
    }

    public void submit(Ticket ticket, Demand demand) {
        waiting.put(ticket.key(), demand);
        engine.enqueue(ticket, demand);
    }

    private void track(Reservation reserved, @Nullable Demand demand) {
        Reservation held = reserved.admittedAt() == null ? reserved.admitted(now) : reserved;
        engine.hold(held);
        var run = new Run(
                held,
                demand,
                requireNonNullElse(script.endOf(held.ticket(), requireNonNull(held.admittedAt())), Instant.MAX));
        running.put(held.key(), run);
        byEnd.add(run);
    }

    /** Plays everything before that moment, and the ends that fall on it. Workloads that arrive then can compete for their room. */
    public void runTo(Instant moment) {
        for (Instant next = nextEvent(); next.isBefore(moment); next = nextEvent()) {
            moveTo(next);
            settle();
        }
        moveTo(moment);
    }

    /** Plays on until the condition holds or nothing more can happen. */
    public void runUntil(BooleanSupplier done) {
        settle();
        for (int idle = 0;
                idle < MAX_IDLE_ALARMS && !done.getAsBoolean() && !nextEvent().equals(Instant.MAX); ) {
            idle = nextEnd().equals(Instant.MAX) ? idle + 1 : 0;
            moveTo(nextEvent());
            settle();
        }
    }

    private Instant nextEnd() {
        return byEnd.isEmpty() ? Instant.MAX : byEnd.first().end;
    }

    Instant nextEvent() {
        return engine.nextAlarm()
                .filter(alarm -> alarm.isAfter(now) && alarm.isBefore(nextEnd()))
                .orElse(nextEnd());
    }

    private void moveTo(Instant moment) {
        now = moment.isAfter(now) ? moment : now;
        engine.advanceTo(now);
        while (!nextEnd().isAfter(now)) {
            Reservation held = requireNonNull(byEnd.pollFirst()).held;
            running.remove(held.key());
            engine.remove(held.key());
            script.ended(held);
        }
    }

    /** Carries out all that the engine decides at this moment. */
    public void settle() {
        var evicted = new ArrayList<Run>();
        do {
            moveTo(now);
            evicted.clear();
            for (Decision decision : engine.schedule()) {
                Key key = decision.ticket().key();
                if (decision instanceof Decision.Reserve reserve) {
                    track(engine.reports().reservation(key).orElseThrow(), waiting.remove(key));
                    script.started(reserve, requireNonNull(running.get(key)).held);
                } else if (decision instanceof Decision.Preempt || decision instanceof Decision.Requeue) {
                    Run run = requireNonNull(running.remove(key));
                    byEnd.remove(run);
                    boolean givesUp =
                            decision instanceof Decision.Requeue && stops.merge(key, 1, Integer::sum) >= MAX_STOPS;
                    evicted.add(givesUp ? new Run(run.held, null, run.end) : run);
                    script.evicted(run.held, decision);
                    if (givesUp) {
                        script.givenUp(run.held);
                    }
                } else if (!(decision instanceof Decision.Place)) {
                    throw new IllegalStateException("unknown decision " + decision);
                }
            }
            evicted.forEach(this::requeue);
        } while (!evicted.isEmpty() || !nextEnd().isAfter(now));
    }

    private void requeue(Run run) {
        Ticket ticket = run.held.ticket();
        if (run.demand == null) {
            engine.remove(ticket.key());
        } else {
            long seconds =
                    Duration.between(requireNonNull(run.held.admittedAt()), now).toSeconds();
            submit(
                    ticket.timed(ticket.timing().after(seconds))
                            .with(ticket.standing().pausedFor(Duration.ofSeconds(seconds))),
                    run.demand);
        }
    }
}
