/** Order by age and by learned run times. Not offered to other programs. */
@NullMarked
package dev.sluice.scheduler.order.internal;

import org.jspecify.annotations.NullMarked;
