/** One adapter per job kind. */
@NullMarked
package dev.sluice.jobs.kinds;

import org.jspecify.annotations.NullMarked;
