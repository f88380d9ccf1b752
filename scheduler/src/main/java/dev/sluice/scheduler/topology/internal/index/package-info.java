/** The node index: the tree of domains, and the room that each has for a pod shape. */
@NullMarked
package dev.sluice.scheduler.topology.internal.index;

import org.jspecify.annotations.NullMarked;
