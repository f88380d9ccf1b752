/** Rounds: the order across queues, and the decisions that come of it. */
@NullMarked
package dev.sluice.scheduler.round;

import org.jspecify.annotations.NullMarked;
