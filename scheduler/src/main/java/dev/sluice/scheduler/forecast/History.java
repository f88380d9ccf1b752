package dev.sluice.scheduler.forecast;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import java.util.List;
import java.util.stream.Stream;
import org.pcollections.HashTreePMap;
import org.pcollections.PMap;

/** How long the latest finished workloads of each family and variant ran. It is immutable. */
public final class History {
    public static final History EMPTY = new History(HashTreePMap.empty(), HashTreePMap.empty());

    /** Few, because what people run changes, and the last runs say the most about the next. */
    private static final int RUNS_KEPT = 5;

    private static final int KINDS_PER_GENERATION = 20_000;

    private record Kin(Key localQueue, int family, int variant) {}

    // When the young generation is full it becomes the old one, which forgets the kinds that have not run for longest.
    private final PMap<Kin, List<Long>> young;
    private final PMap<Kin, List<Long>> old;

    private History(PMap<Kin, List<Long>> young, PMap<Kin, List<Long>> old) {
        this.young = young;
        this.old = old;
    }

    /** The closest first. */
    private static List<Kin> kinOf(Ticket ticket) {
        Timing timing = ticket.timing();
        return List.of(
                new Kin(ticket.localQueue(), timing.family(), timing.variant()),
                new Kin(ticket.localQueue(), timing.family(), 0));
    }

    public History with(Ticket finished, long seconds) {
        PMap<Kin, List<Long>> next = young;
        for (Kin kin : kinOf(finished)) {
            next = next.plus(
                    kin,
                    Stream.concat(Stream.of(seconds), runsOf(kin).stream())
                            .limit(RUNS_KEPT)
                            .toList());
        }
        return next.size() > KINDS_PER_GENERATION ? new History(HashTreePMap.empty(), next) : new History(next, old);
    }

    private List<Long> runsOf(Kin kin) {
        return young.getOrDefault(kin, old.getOrDefault(kin, List.of()));
    }

    /** The run times of the most similar workloads that lasted longer than this one has, shortest first. */
    long[] runsLike(Ticket ticket, long secondsSoFar) {
        for (Kin kin : young.isEmpty() && old.isEmpty() ? List.<Kin>of() : kinOf(ticket)) {
            long[] runs = runsOf(kin).stream()
                    .mapToLong(Long::longValue)
                    .filter(seconds -> seconds >= secondsSoFar)
                    .sorted()
                    .toArray();
            if (runs.length > 0) {
                return runs;
            }
        }
        return new long[0];
    }
}
