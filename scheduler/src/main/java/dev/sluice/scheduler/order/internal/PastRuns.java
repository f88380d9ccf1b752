package dev.sluice.scheduler.order.internal;

import dev.sluice.api.meta.Key;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.pcollections.HashTreePMap;
import org.pcollections.PMap;

/** How long the latest finished workloads of each family and variant ran. It is immutable. */
public final class PastRuns {
    public static final PastRuns EMPTY = new PastRuns(HashTreePMap.empty(), HashTreePMap.empty());

    /** Few, because what people run changes, and the last runs say the most about the next. */
    private static final int RUNS_KEPT = 5;

    private static final int KINDS_PER_GENERATION = 20_000;

    /** Workloads that are runs of the same thing. The variant 0 stands for the whole family. */
    public record Kin(Key localQueue, int family, int variant) {
        public Kin wholeFamily() {
            return new Kin(localQueue, family, 0);
        }

        /** The closest first. */
        public List<Kin> circles() {
            return List.of(this, wholeFamily());
        }
    }

    /** Two with the same {@code id} are one run, unless that is 0. */
    public record Run(Kin kin, long seconds, long endedAtSecond, int id) {
        public static final Comparator<Run> NEWEST_FIRST = Comparator.comparingLong(Run::endedAtSecond)
                .thenComparingInt(Run::id)
                .reversed();
    }

    // When the young generation is full it becomes the old one, which forgets the kinds that have not run for longest.
    private final PMap<Kin, List<Run>> young;
    private final PMap<Kin, List<Run>> old;

    private PastRuns(PMap<Kin, List<Run>> young, PMap<Kin, List<Run>> old) {
        this.young = young;
        this.old = old;
    }

    /** Runs may come in any order and more than once, as they do after a restart. */
    public PastRuns with(Run run) {
        PMap<Kin, List<Run>> next = young;
        for (Kin kin : run.kin.circles()) {
            if (run.id == 0 || of(kin).stream().noneMatch(known -> known.id == run.id)) {
                next = next.plus(
                        kin,
                        Stream.concat(Stream.of(run), of(kin).stream())
                                .sorted(Run.NEWEST_FIRST)
                                .limit(RUNS_KEPT)
                                .toList());
            }
        }
        return next.size() > KINDS_PER_GENERATION ? new PastRuns(HashTreePMap.empty(), next) : new PastRuns(next, old);
    }

    /** Whether it is longer than all the known runs of its closest kin, of which there must be some. */
    public boolean isRecord(Run run) {
        List<Run> known = of(closestTo(run.kin));
        return !known.isEmpty() && known.stream().allMatch(other -> other.seconds < run.seconds);
    }

    Kin closestTo(Kin kin) {
        return of(kin).isEmpty() ? kin.wholeFamily() : kin;
    }

    public boolean isEmpty() {
        return young.isEmpty() && old.isEmpty();
    }

    /** The newest first. */
    public List<Run> of(Kin kin) {
        List<Run> runs = young.get(kin);
        return runs != null ? runs : old.getOrDefault(kin, List.of());
    }

    public Stream<Run> all() {
        return Stream.of(young, old)
                .flatMap(runs -> runs.values().stream())
                .flatMap(List::stream)
                .distinct();
    }
}
