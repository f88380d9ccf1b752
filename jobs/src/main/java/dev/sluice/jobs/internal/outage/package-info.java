/** Jobs that were created while Sluice was down. */
@NullMarked
package dev.sluice.jobs.internal.outage;

import org.jspecify.annotations.NullMarked;
