package dev.sluice.scheduler.forecast.internal;

import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.quota.Usage;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The runs of one ClusterQueue in a forecast: those under way, and then those to come, in order of their starts.
 *
 * @param completeUntil later starts are missing, since the forecast stopped there. Null if none are.
 */
public record QueuePlan(List<Run> runs, @Nullable Instant completeUntil) {
    public static final QueuePlan EMPTY = new QueuePlan(List.of(), null);

    /**
     * One stretch for which a workload holds quota.
     *
     * @param end null if nothing says how long it runs
     * @param evicted whether it is expected to be stopped at its end, and not to finish
     */
    public record Run(
            Ticket ticket,
            Usage usage,
            Instant start,
            @Nullable Instant end,
            boolean underWay,
            boolean evicted) {}
}
