/** Releases Tekton's pods: inside a whole run's reservation, or one by one. */
@NullMarked
package dev.sluice.controller.internal.runs.pods;

import org.jspecify.annotations.NullMarked;
