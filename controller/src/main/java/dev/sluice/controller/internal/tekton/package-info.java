/** The Tekton feature: its entry point, and what the two ways of queueing a run share. */
@NullMarked
package dev.sluice.controller.internal.tekton;

import org.jspecify.annotations.NullMarked;
