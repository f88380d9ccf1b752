/** Logs and results of jobs on a job queue's Ray cluster. */
@NullMarked
package dev.sluice.launcher.internal.ray;

import org.jspecify.annotations.NullMarked;
