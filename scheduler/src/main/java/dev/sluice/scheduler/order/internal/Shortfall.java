package dev.sluice.scheduler.order.internal;

import dev.sluice.scheduler.quota.Pair;
import java.util.Map;

/**
 * What a queue waits for when all its workloads are parked.
 *
 * @param least for each pair, the smallest amount that would make one worth trying
 * @param highestPreemptor the highest priority among those that would also evict, or {@link Long#MIN_VALUE}
 */
public record Shortfall(Map<Pair, Long> least, long highestPreemptor) {}
