/** How policies take part in the choice of flavors. Not offered to other programs. */
@NullMarked
package dev.sluice.scheduler.flavor.internal;

import org.jspecify.annotations.NullMarked;
