/** The engine's state: queues, cohorts, and the workloads that wait in them or hold their quota. */
@NullMarked
package dev.sluice.scheduler.queue;

import org.jspecify.annotations.NullMarked;
