package dev.sluice.scheduler.topology.internal.placement;

import dev.sluice.scheduler.topology.internal.index.DomainCapacity;

/** What one domain takes: slices down to the slice level, and pods below it. */
public record DomainAllocation(DomainCapacity capacity, long amount, boolean leads) {}
