package dev.sluice.scheduler.round;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.preemption.Preemptor;
import dev.sluice.scheduler.preemption.Victim;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.topology.Booking;
import dev.sluice.scheduler.topology.Fleet;
import dev.sluice.scheduler.topology.Gangs;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Placement requests. Finds nodes for workloads that already have quota. They go before all that wait. */
public final class Repairs {
    private static final class Case {
        Repair repair;

        /** Set aside while victims stop, so that no waiter takes the first part to come free. */
        List<Booking> claimed = List.of();

        boolean evicted;
        String status = "";

        Case(Repair repair) {
            this.repair = repair;
        }
    }

    private final Context context;
    private final Fleet fleet;
    private final Map<Key, Case> cases = new HashMap<>();

    public Repairs(Context context) {
        this.context = context;
        fleet = context.queues().fleet();
    }

    /** Returns whether that is a change. */
    public boolean set(Key key, @Nullable Repair repair) {
        Case known = cases.get(key);
        if (Objects.equals(repair, known == null ? null : known.repair)) {
            return false;
        }
        if (repair == null) {
            close(key);
        } else {
            cases.computeIfAbsent(key, absent -> new Case(repair)).repair = repair;
        }
        return true;
    }

    private void close(Key key) {
        fleet.book(requireNonNull(cases.remove(key)).claimed, -1);
    }

    /** Why the workload has no nodes yet, once it has been tried. */
    public Optional<String> status(Key key) {
        return Optional.ofNullable(cases.get(key)).map(open -> open.status).filter(status -> !status.isEmpty());
    }

    public boolean isEmpty() {
        return cases.isEmpty();
    }

    public void run(List<Decision> decisions) {
        List.copyOf(cases.keySet()).stream()
                .filter(key -> standing(key) == null)
                .forEach(this::close);
        List<Ticket> order = cases.keySet().stream()
                .map(key -> requireNonNull(standing(key)).ticket())
                .sorted()
                .toList();
        for (Ticket ticket : order) {
            // An earlier one may have evicted it.
            Reservation held = standing(ticket.key());
            if (held == null || settle(held, requireNonNull(cases.get(ticket.key())), decisions)) {
                close(ticket.key());
            }
        }
    }

    private @Nullable Reservation standing(Key key) {
        Reservation held = context.workloads().reservation(key);
        return held == null || held.evictedAt() != null ? null : held;
    }

    /** Returns whether the case is over. */
    private boolean settle(Reservation held, Case open, List<Decision> decisions) {
        fleet.book(open.claimed, -1);
        open.claimed = List.of();
        Repair repair = open.repair;
        Optional<String> obstacle = obstacle(repair);
        if (obstacle.isPresent()) {
            return giveUp(held, open, obstacle.get(), decisions);
        }
        Gangs gangs = Gangs.of(
                fleet, repair.podSets(), repair.flavors(), context.policy().placing());
        boolean delayed = repair.lost().isEmpty();
        List<Booking> found = delayed ? gangs.place() : gangs.mend(held.bookings(), repair.lost());
        if (found != null) {
            List<Booking> all = delayed
                    ? Stream.concat(held.bookings().stream(), found.stream()).toList()
                    : found;
            context.workloads().hold(held.bookedAs(all), context.alarms().now());
            decisions.add(new Decision.Place(held.ticket(), gangs.assignments(found), open.evicted));
            return true;
        }
        if (delayed) {
            return keepWaiting(held, open, gangs.shortfall());
        }
        if (repair.recourse() != Repair.Recourse.WAIT && makeRoom(held, open, gangs, decisions)) {
            return keepWaiting(held, open, "Waiting for evicted workloads to make room");
        }
        return giveUp(held, open, "no room within the workload's topology constraints", decisions);
    }

    /** The flavor or its Topology may have changed since the quota was reserved. */
    private Optional<String> obstacle(Repair repair) {
        return repair.podSets().stream()
                .flatMap(podSet -> Stream.ofNullable(repair.flavors().get(podSet.name()))
                        .flatMap(flavor -> fleet.covers(flavor)
                                ? fleet
                                        .objection(
                                                flavor,
                                                requireNonNull(podSet.gang()).layout())
                                        .stream()
                                : Stream.of("flavor " + flavor + " has no Topology")))
                .findFirst();
    }

    private boolean makeRoom(Reservation held, Case open, Gangs gangs, List<Decision> decisions) {
        QueueState queue = context.queues().findClusterQueue(held.clusterQueue());
        if (queue == null) {
            return false;
        }
        Supplier<@Nullable List<Booking>> mended = () -> gangs.mend(held.bookings(), open.repair.lost());
        List<Victim> victims = new Preemptor(held.ticket(), queue, context.policy(), context.queues(), context.alarms())
                .fewestVictims(
                        held.usage(),
                        gangs,
                        gangs.nearLosses(held.bookings(), open.repair.lost()),
                        () -> mended.get() != null);
        if (victims.isEmpty()) {
            return false;
        }
        try (var trial = new Trial()) {
            victims.forEach(victim -> victim.free(trial));
            open.claimed = requireNonNull(mended.get()).stream()
                    .map(booking -> booking.beyond(held.bookings()))
                    .toList();
        }
        fleet.book(open.claimed, 1);
        open.evicted = true;
        victims.stream()
                .filter(victim -> !victim.alreadyEvicted())
                .forEach(victim -> decisions.add(context.evict(victim, held.ticket(), queue)));
        return true;
    }

    private boolean giveUp(Reservation held, Case open, String why, List<Decision> decisions) {
        if (open.repair.recourse() != Repair.Recourse.EVICT_OR_REQUEUE) {
            return keepWaiting(held, open, why);
        }
        context.workloads()
                .hold(held.evicted(context.alarms().now()), context.alarms().now());
        decisions.add(new Decision.Requeue(held.ticket(), why));
        return true;
    }

    private boolean keepWaiting(Reservation held, Case open, String why) {
        if (!why.equals(open.status)) {
            open.status = why;
            context.changes().explain(held.ticket());
        }
        return false;
    }
}
