/** What the commands for a manager's workers read and do. */
@NullMarked
package dev.sluice.console.internal.workers;

import org.jspecify.annotations.NullMarked;
