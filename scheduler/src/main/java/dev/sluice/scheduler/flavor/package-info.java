/** Choosing flavors for a workload's pod sets. */
@NullMarked
package dev.sluice.scheduler.flavor;

import org.jspecify.annotations.NullMarked;
