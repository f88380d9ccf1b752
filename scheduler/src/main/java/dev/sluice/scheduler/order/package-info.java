/** The order of waiting workloads, for the engine and for readers. */
@NullMarked
package dev.sluice.scheduler.order;

import org.jspecify.annotations.NullMarked;
