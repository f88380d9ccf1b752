package dev.sluice.controller.workload;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Submission order. Workloads are created side by side, so a later job's can appear first. It is kept from the engine
 * until those of earlier jobs for the same queue have appeared, or have failed to.
 */
public final class Arrivals {
    private record Arrival(String queue, Instant submittedAt, Key key) {}

    private static final Comparator<Arrival> ORDER = Comparator.comparing(Arrival::queue)
            .thenComparing(Arrival::submittedAt)
            .thenComparing(Arrival::key);

    private final Map<Key, Arrival> byKey = new HashMap<>();
    private final NavigableSet<Arrival> expected = new TreeSet<>(ORDER);
    private final NavigableSet<Arrival> keptBack = new TreeSet<>(ORDER);
    private final Consumer<Key> letIn;
    private boolean ordering = true;

    public Arrivals(Consumer<Key> letIn) {
        this.letIn = letIn;
    }

    /** A replica that does not lead cannot tell that a creation has failed, and has no need of the order. */
    void setOrdering(boolean wanted) {
        ordering = wanted;
        while (!ordering && !keptBack.isEmpty()) {
            letIn.accept(requireNonNull(keptBack.pollFirst()).key);
        }
    }

    boolean isKeptBack(Key workload, String queue, Instant submittedAt) {
        return keptBack.contains(new Arrival(queue, submittedAt, workload));
    }

    public void expect(Key workload, String queue, Instant submittedAt) {
        var arrival = new Arrival(queue, submittedAt, workload);
        if (byKey.putIfAbsent(workload, arrival) == null) {
            expected.add(arrival);
        }
    }

    public void stopExpecting(Key workload) {
        Arrival gone = byKey.remove(workload);
        if (gone == null) {
            return;
        }
        expected.remove(gone);
        for (Arrival next = firstOf(keptBack, gone.queue);
                next != null && !isBehindExpected(next);
                next = firstOf(keptBack, gone.queue)) {
            keptBack.remove(next);
            letIn.accept(next.key);
        }
    }

    /** If the answer is yes, the workload is passed to {@code letIn} once its turn has come. */
    boolean keepsBack(Key workload, String queue, Instant submittedAt) {
        var arrival = new Arrival(queue, submittedAt, workload);
        boolean behind = ordering && isBehindExpected(arrival);
        if (behind) {
            keptBack.add(arrival);
        }
        return behind;
    }

    private boolean isBehindExpected(Arrival arrival) {
        Arrival first = firstOf(expected, arrival.queue);
        return first != null && first.submittedAt.isBefore(arrival.submittedAt);
    }

    private static @Nullable Arrival firstOf(NavigableSet<Arrival> arrivals, String queue) {
        Arrival first = arrivals.ceiling(new Arrival(queue, Instant.MIN, Key.of("")));
        return first != null && first.queue.equals(queue) ? first : null;
    }
}
