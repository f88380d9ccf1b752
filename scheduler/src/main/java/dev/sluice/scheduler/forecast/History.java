package dev.sluice.scheduler.forecast;

import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.internal.PastRuns;
import java.util.List;

/** The run times from which estimates are made. It is immutable. */
public final class History {
    public static final History EMPTY = new History(PastRuns.EMPTY);

    private final PastRuns runs;

    public History(PastRuns runs) {
        this.runs = runs;
    }

    /** With a run that has ended after all the others. */
    public History with(Ticket finished, long seconds) {
        long last = runs.of(finished.kin().wholeFamily()).stream()
                .mapToLong(PastRuns.Run::endedAtSecond)
                .max()
                .orElse(0);
        return new History(runs.with(new PastRuns.Run(finished.kin(), seconds, last + 1, 0)));
    }

    /** The run times of the most similar workloads that lasted longer than this one has, shortest first. */
    long[] runsLike(Ticket ticket, long secondsSoFar) {
        for (PastRuns.Kin kin :
                runs.isEmpty() ? List.<PastRuns.Kin>of() : ticket.kin().circles()) {
            long[] longer = runs.of(kin).stream()
                    .mapToLong(PastRuns.Run::seconds)
                    .filter(seconds -> seconds >= secondsSoFar)
                    .sorted()
                    .toArray();
            if (longer.length > 0) {
                return longer;
            }
        }
        return new long[0];
    }
}
