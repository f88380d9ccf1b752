package dev.sluice.controller.write;

import dev.sluice.api.internal.JsonWeight;
import dev.sluice.api.internal.RoundRobin;
import dev.sluice.api.internal.TimeShares;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * The subjects that wait to be planned. A plan costs as much as its job is large, so namespaces take turns, and one whose
 * plans are costly, or whose unsent writes are large, waits while the others go on.
 */
final class PlanningQueue<S> {
    /** The loop then takes in what has happened, and sends what it has. */
    private static final Duration SLICE = Duration.ofMillis(25);

    private static final Duration PAUSE = Duration.ofMillis(50);
    private static final int ORDINARY_BYTES = 32 << 10;
    private static final int MAX_UNSENT_BYTES = 16 << 20;

    private final Timers timers;
    private final Function<S, String> namespaceOf;
    private RoundRobin<S> marked = new RoundRobin<>();
    private RoundRobin<S> deferred = new RoundRobin<>();
    private boolean deferredIsNext;
    private final TimeShares shares = new TimeShares();
    private final Map<S, Long> largeWrites = new HashMap<>();
    private final Map<String, Long> unsentBytes = new HashMap<>();

    PlanningQueue(Timers timers, Function<S, String> namespaceOf) {
        this.timers = timers;
        this.namespaceOf = namespaceOf;
    }

    void mark(S subject) {
        deferred.remove(namespaceOf.apply(subject), subject);
        marked.add(namespaceOf.apply(subject), subject);
    }

    /** Those that are marked from now on take turns with all that wait now, instead of going behind them. Call it once. */
    void deferAll() {
        deferred = marked;
        marked = new RoundRobin<>();
    }

    boolean isEmpty() {
        return marked.isEmpty() && deferred.isEmpty();
    }

    boolean isMarked(S subject) {
        String namespace = namespaceOf.apply(subject);
        return marked.contains(namespace, subject) || deferred.contains(namespace, subject);
    }

    /** Plans for one slice of time, and has the loop woken for the rest. */
    void drain(Consumer<S> planner) {
        long began = timers.nanos();
        for (long now = began; !isEmpty(); ) {
            long before = now;
            boolean timeIsUp = now - began > SLICE.toNanos();
            S subject = timeIsUp
                    ? null
                    : poll(namespace -> shares.mayRun(namespace, before)
                                    && unsentBytes.getOrDefault(namespace, 0L) < MAX_UNSENT_BYTES)
                            .orElse(null);
            if (subject == null) {
                timers.set(this, timers.now().plus(timeIsUp ? Duration.ZERO : PAUSE), () -> {});
                return;
            }
            planner.accept(subject);
            now = timers.nanos();
            shares.charge(namespaceOf.apply(subject), now - before, now);
        }
    }

    private Optional<S> poll(Predicate<String> ready) {
        deferredIsNext = !deferredIsNext;
        RoundRobin<S> second = deferredIsNext ? marked : deferred;
        return (deferredIsNext ? deferred : marked).poll(ready).or(() -> second.poll(ready));
    }

    /** Notes the body that waits to be sent for a subject, or that none does. */
    void setUnsent(S subject, @Nullable JsonNode body) {
        long bytes = body == null ? 0 : JsonWeight.of(body);
        Long earlier = bytes > ORDINARY_BYTES ? largeWrites.put(subject, bytes) : largeWrites.remove(subject);
        long change = largeWrites.getOrDefault(subject, 0L) - (earlier == null ? 0 : earlier);
        if (change != 0) {
            unsentBytes.merge(namespaceOf.apply(subject), change, Long::sum);
            unsentBytes.remove(namespaceOf.apply(subject), 0L);
        }
    }
}
