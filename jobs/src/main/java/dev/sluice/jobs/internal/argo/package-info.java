/** Argo's Workflow, which is admitted whole on an envelope. */
@NullMarked
package dev.sluice.jobs.internal.argo;

import org.jspecify.annotations.NullMarked;
