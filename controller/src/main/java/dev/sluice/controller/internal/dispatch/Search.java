package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.workers.Worker;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What is remembered of one reservation's search for a worker. All of it may be lost in a restart. */
final class Search {
    static final Comparator<Search> OLDEST_FIRST =
            Comparator.comparing((Search search) -> search.submittedAt).thenComparing(search -> search.key);

    final Key key;
    final String reservation;
    final String clusterQueue;
    final Shape shape;
    final Instant submittedAt;
    final Instant since;

    /** The workers that could take it now, the most preferred first. */
    List<Worker> candidates = List.of();

    /** When its nominations last changed. */
    Instant nominatedAt;

    /** The nominations that are stored, and since when. A round must not begin with a write that is only planned. */
    List<String> nominated = List.of();

    Instant roundBegan;

    /** Since when every worker that has it has said that it must wait. */
    @Nullable
    Instant waitingSince;

    /** Whether it waits only for a gate on some worker. */
    boolean couldEvict;

    Gates gates;

    /** Why some workers do not have it. */
    volatile String note = "";

    /** The best fit's choice, and whether the workers that cannot be asked have it too. */
    @Nullable
    String choice;

    boolean widened;

    Search(Dispatch dispatch, Shape shape, Instant now) {
        key = dispatch.key();
        reservation = dispatch.reservation();
        clusterQueue = dispatch.clusterQueue();
        this.shape = shape;
        submittedAt = requireNonNull(dispatch.workload()).submittedAt();
        gates = Gates.of(dispatch);
        since = now;
        nominatedAt = now;
        roundBegan = now;
    }
}
