/** The algorithms that spread a pod set over the domains of the node index. */
@NullMarked
package dev.sluice.scheduler.topology.internal.placement;

import org.jspecify.annotations.NullMarked;
