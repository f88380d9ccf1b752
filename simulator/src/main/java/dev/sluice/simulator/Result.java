package dev.sluice.simulator;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What came of one set-up.
 *
 * @param seconds from the first arrival to the last end
 * @param estimates empty unless they were asked for
 */
public record Result(
        String name, long seconds, List<OfQueue> queues, List<EstimateError> estimates, List<String> warnings) {
    /**
     * One ClusterQueue.
     *
     * @param waitSeconds from a job's arrival to its first start
     * @param utilisation for each resource, the part of its nominal quota that was used; above 1 with borrowing
     * @param use that of its busiest resource, in equal steps of time
     * @param waiting how many jobs waited on average, in the same steps
     * @param waitPercentiles from the 0th to the 100th
     */
    public record OfQueue(
            String name,
            int jobs,
            int neverStarted,
            @Nullable String whyNever,
            Spread waitSeconds,
            Map<String, Double> utilisation,
            int preemptions,
            List<Double> use,
            List<Double> waiting,
            List<Long> waitPercentiles) {}

    /** How far from their real starts the estimates were that waiting jobs were given on arrival.
     *
     * @param medianWidthSeconds of their ranges; null if most have no end
     */
    public record EstimateError(
            String basis,
            int jobs,
            Spread errorSeconds,
            double withinRange,
            @Nullable Long medianWidthSeconds) {
        public EstimateError(String basis, int jobs, Spread errorSeconds, double withinRange) {
            this(basis, jobs, errorSeconds, withinRange, null);
        }
    }
}
