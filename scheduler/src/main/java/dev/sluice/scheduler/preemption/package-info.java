/** Choosing whom to evict. */
@NullMarked
package dev.sluice.scheduler.preemption;

import org.jspecify.annotations.NullMarked;
