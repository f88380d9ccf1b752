/** What some kinds describe beyond the released adapter. */
@NullMarked
package dev.sluice.jobs.internal;

import org.jspecify.annotations.NullMarked;
