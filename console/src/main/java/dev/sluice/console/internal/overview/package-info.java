/** Reads queues and jobs in bulk, for the commands and the dashboard. */
@NullMarked
package dev.sluice.console.internal.overview;

import org.jspecify.annotations.NullMarked;
