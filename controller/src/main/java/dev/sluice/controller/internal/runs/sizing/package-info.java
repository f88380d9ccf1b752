/** Measures runs off the control thread, and fetches their remote definitions. */
@NullMarked
package dev.sluice.controller.internal.runs.sizing;

import org.jspecify.annotations.NullMarked;
