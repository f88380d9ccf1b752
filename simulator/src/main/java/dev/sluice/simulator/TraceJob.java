package dev.sluice.simulator;

import java.util.Map;

/**
 * One line of a trace. Times are in seconds.
 *
 * @param queue a LocalQueue, as {@code NAME} or {@code NAMESPACE/NAME}; empty if the trace does not say
 * @param limit 0 if it has none
 * @param requests of each pod, in the units of {@link Amounts}
 */
public record TraceJob(
        int line,
        long submitted,
        long runTime,
        long limit,
        String queue,
        String user,
        int priority,
        int pods,
        Map<String, Long> requests) {}
