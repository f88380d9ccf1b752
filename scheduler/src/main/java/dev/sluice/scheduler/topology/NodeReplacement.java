package dev.sluice.scheduler.topology;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.scheduler.request.Demand.PodSetDemand;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One attempt to place a workload's lost pods anew. A broken slice is made whole in its own domain if that has room, and
 * otherwise moves as a whole. Closing it undoes all that it has booked and freed.
 */
final class NodeReplacement implements AutoCloseable {
    /** One pod's place. */
    private record Slot(List<String> values, boolean lost) {}

    private record Move(PodSetPlacer placer, Booking booking, int sign) {}

    private final Fleet fleet;
    private final List<Booking> held;
    private final Map<String, Map<String, Integer>> lost;
    private final List<Move> moves = new ArrayList<>();

    NodeReplacement(Fleet fleet, List<Booking> held, Map<String, Map<String, Integer>> lost) {
        this.fleet = fleet;
        this.held = held;
        this.lost = lost;
    }

    /** In order of rank. */
    private static List<Slot> slotsOf(PodSetDemand podSet, List<Booking> held, Map<String, Map<String, Integer>> lost) {
        var slots = new ArrayList<Slot>();
        held.stream()
                .filter(booking -> booking.podSet().equals(podSet.name()))
                .flatMap(booking -> booking.where().domains().stream())
                .forEach(share -> {
                    int gone = Math.min(
                            share.count(),
                            lost.getOrDefault(podSet.name(), Map.of()).getOrDefault(share.lastValue(), 0));
                    slots.addAll(Collections.nCopies(share.count() - gone, new Slot(share.values(), false)));
                    slots.addAll(Collections.nCopies(gone, new Slot(share.values(), true)));
                });
        return slots;
    }

    private static Stream<List<String>> survivors(List<Slot> slots) {
        return slots.stream().filter(slot -> !slot.lost).map(Slot::values);
    }

    static List<String> scopeOf(PodSetPlacer placer, List<Booking> held, Map<String, Map<String, Integer>> lost) {
        return placer.scopeBeside(placer.podSets().stream().flatMap(podSet -> survivors(slotsOf(podSet, held, lost))));
    }

    boolean mend(PodSetPlacer placer) {
        boolean leaderLost = false;
        if (placer.leader != null) {
            List<Slot> slots = slotsOf(placer.leader, held, lost);
            leaderLost = slots.stream().anyMatch(Slot::lost);
            free(placer, placer.leader, slots.stream().filter(Slot::lost).map(Slot::values));
        }
        List<Slot> slots = slotsOf(placer.workers, held, lost);
        free(placer, placer.workers, slots.stream().filter(Slot::lost).map(Slot::values));
        return mend(placer, slots, leaderLost, 0, scopeOf(placer, held, lost));
    }

    private boolean mend(PodSetPlacer placer, List<Slot> slots, boolean leaderLost, int layer, List<String> scope) {
        long homeless = 0;
        if (layer == placer.layers.size()) {
            homeless = slots.stream().filter(Slot::lost).count();
        } else {
            int size = placer.layers.get(layer).size();
            for (int from = 0; from < slots.size(); from += size) {
                List<Slot> slice = slots.subList(from, Math.min(slots.size(), from + size));
                if (slice.stream().anyMatch(Slot::lost) && !mendInPlace(placer, slice, layer)) {
                    free(placer, placer.workers, survivors(slice));
                    homeless += slice.size();
                }
            }
        }
        List<Booking> found = placer.place(scope, homeless, leaderLost, layer, false);
        if (found != null) {
            found.forEach(booking -> make(new Move(placer, booking, 1)));
        }
        return found != null;
    }

    private boolean mendInPlace(PodSetPlacer placer, List<Slot> slice, int layer) {
        int mark = moves.size();
        boolean mended = placer.domainOf(
                        survivors(slice), placer.layers.get(layer).level())
                .filter(domain -> mend(placer, slice, false, layer + 1, domain))
                .isPresent();
        if (!mended) {
            undoTo(mark);
        }
        return mended;
    }

    private void free(PodSetPlacer placer, PodSetDemand podSet, Stream<List<String>> entries) {
        make(new Move(
                placer,
                placer.booking(
                        podSet,
                        entries.map(values -> new TopologyDomains.Domain(values, 1))
                                .toList()),
                -1));
    }

    private void make(Move move) {
        fleet.book(move.booking, move.sign, false);
        moves.add(move);
    }

    private void undoTo(int mark) {
        while (moves.size() > mark) {
            Move move = moves.remove(moves.size() - 1);
            fleet.book(move.booking, -move.sign, false);
        }
    }

    List<Booking> result() {
        return held.stream()
                .map(old -> {
                    List<Move> own = moves.stream()
                            .filter(move -> move.booking.podSet().equals(old.podSet()))
                            .toList();
                    if (own.isEmpty()) {
                        return old;
                    }
                    Stream<TopologyDomains.Domain> changes = own.stream()
                            .flatMap(move -> move.booking.where().domains().stream()
                                    .map(share ->
                                            new TopologyDomains.Domain(share.values(), share.count() * move.sign)));
                    return new Booking(
                            old.podSet(),
                            old.flavor(),
                            old.pod(),
                            fleet.merged(
                                    own.get(0).placer.tree, Stream.concat(old.where().domains().stream(), changes)));
                })
                .toList();
    }

    @Override
    public void close() {
        undoTo(0);
    }
}
