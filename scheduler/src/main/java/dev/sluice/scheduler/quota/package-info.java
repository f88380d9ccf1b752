/** Quota arithmetic over a tree of queues and cohorts. */
@NullMarked
package dev.sluice.scheduler.quota;

import org.jspecify.annotations.NullMarked;
