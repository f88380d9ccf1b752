package dev.sluice.scheduler.topology.internal.index;

import static java.util.Objects.requireNonNull;

import dev.sluice.scheduler.topology.Host;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.PriorityQueue;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The nodes of a leaf that is above the hostname. A pod needs all its room on one of them. Kubernetes chooses which,
 * so booked pods are taken to be spread as it spreads them: each where there is most room.
 */
final class NodePool {
    /** What a node has left. */
    static final class Room {
        final Host host;
        long[] amounts;

        Room(Host host, long[] amounts) {
            this.host = host;
            this.amounts = amounts;
        }
    }

    /** The loads on the pool that count in one view of it: with all bookings, or with the firm ones alone. */
    private static final class View {
        final Map<String, Room> nodes = new TreeMap<>();
        final NavigableMap<long[], Long> booked = new TreeMap<>(Arrays::compare);

        @Nullable
        List<Room> spread;
    }

    private final View bare = new View();
    private final View free = new View();

    void add(Host host) {
        for (View view : List.of(bare, free)) {
            view.nodes.put(host.name(), new Room(host, new long[0]));
            view.spread = null;
        }
    }

    void remove(Host host) {
        for (View view : List.of(bare, free)) {
            view.nodes.remove(host.name());
            view.spread = null;
        }
    }

    /** Without a {@code host}, the load is one pod that is booked somewhere in the pool. */
    void charge(@Nullable Host host, Load load, long times, boolean firm) {
        for (View view : firm ? List.of(bare, free) : List.of(free)) {
            view.spread = null;
            if (host == null) {
                view.booked.merge(load.amounts, times, (some, more) -> some + more == 0 ? null : some + more);
            } else {
                Room room = requireNonNull(view.nodes.get(host.name()));
                room.amounts = Load.added(room.amounts, load.amounts, -times);
            }
        }
    }

    /** The caller must not change them. */
    List<Room> rooms(boolean withoutBookings) {
        View view = withoutBookings ? bare : free;
        if (view.spread == null) {
            List<Room> rooms = view.nodes.values().stream()
                    .map(room -> new Room(room.host, room.amounts.clone()))
                    .toList();
            view.booked.descendingMap().forEach((pod, count) -> spread(rooms, pod, count));
            view.spread = rooms;
        }
        return view.spread;
    }

    private static void spread(List<Room> rooms, long[] pod, long count) {
        record Offer(long pods, Room room) {}
        var offers = new PriorityQueue<>(
                Comparator.comparingLong((Offer offer) -> -offer.pods).thenComparing(offer -> offer.room.host.name()));
        rooms.forEach(room -> offers.add(new Offer(fitting(room.amounts, pod), room)));
        for (long left = count; left > 0 && !offers.isEmpty() && offers.element().pods > 0; left--) {
            Offer best = offers.remove();
            best.room.amounts = Load.added(best.room.amounts, pod, -1);
            offers.add(new Offer(best.pods - 1, best.room));
        }
    }

    private static long fitting(long[] room, long[] pod) {
        long pods = Integer.MAX_VALUE;
        for (int i = 0; i < pod.length; i++) {
            if (pod[i] > 0) {
                pods = Math.min(pods, i < room.length ? room[i] / pod[i] : 0);
            }
        }
        return pods;
    }
}
