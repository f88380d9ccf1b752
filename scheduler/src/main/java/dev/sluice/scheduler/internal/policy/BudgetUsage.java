package dev.sluice.scheduler.internal.policy;

import java.time.Instant;
import java.util.Map;
import java.util.Set;

/** What a budget had used at one moment, by resource, and which of its resources were spent. */
public record BudgetUsage(Map<String, Double> hours, Instant at, Set<String> spent) {}
