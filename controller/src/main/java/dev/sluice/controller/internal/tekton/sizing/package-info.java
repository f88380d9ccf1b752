/** Measures runs off the control thread, and fetches their remote definitions. */
@NullMarked
package dev.sluice.controller.internal.tekton.sizing;

import org.jspecify.annotations.NullMarked;
