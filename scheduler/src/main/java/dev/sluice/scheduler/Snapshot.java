package dev.sluice.scheduler;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.internal.policy.TimePolicies;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.queue.Workloads;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.RoundListener;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * All that an engine has been told, at one moment. It is immutable, so another thread can build an engine from it and
 * run that into the future.
 *
 * @param demands what running workloads would ask for if they were evicted, where the engine has seen them wait
 * @param hasAlarms whether time alone may let a workload start
 */
public record Snapshot(
        Instant now,
        Policy policy,
        Consumer<Queues> configuration,
        Consumer<Workloads> memory,
        List<Waiter> waiters,
        List<Reservation> reservations,
        Map<Key, Demand> demands,
        Consumer<TimePolicies> timePolicies,
        boolean hasAlarms) {
    public Snapshot(
            Instant now,
            Policy policy,
            Consumer<Queues> configuration,
            Consumer<Workloads> memory,
            List<Waiter> waiters,
            List<Reservation> reservations,
            Map<Key, Demand> demands) {
        this(now, policy, configuration, memory, waiters, reservations, demands, copy -> {}, false);
    }

    /** With no workloads yet. How soon pods become ready cannot be foreseen, so nothing waits for that. */
    public Engine emptyEngine() {
        var engine = new Engine(
                new Policy(
                        policy.fairSharing(),
                        policy.usageSharing(),
                        false,
                        policy.ignoreUndeclared(),
                        policy.placing()),
                RoundListener.NONE);
        engine.advanceTo(now);
        engine.configureBy(configuration);
        timePolicies.accept(engine.timePolicies());
        return engine;
    }

    /** For an engine that has been given the workloads since. */
    public void remind(Engine engine) {
        engine.remember(memory);
    }

    /** For a later time at which nothing has changed. */
    public Snapshot at(Instant later) {
        return new Snapshot(
                later, policy, configuration, memory, waiters, reservations, demands, timePolicies, hasAlarms);
    }

    public Snapshot with(Waiter newcomer) {
        return new Snapshot(
                now,
                policy,
                configuration,
                books -> {},
                Stream.concat(waiters.stream(), Stream.of(newcomer)).toList(),
                reservations,
                demands,
                timePolicies,
                hasAlarms);
    }
}
