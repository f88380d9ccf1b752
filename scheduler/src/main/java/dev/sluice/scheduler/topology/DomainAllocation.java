package dev.sluice.scheduler.topology;

/** What one domain takes: slices down to the slice level, and pods below it. */
record DomainAllocation(DomainCapacity capacity, long amount, boolean leads) {}
