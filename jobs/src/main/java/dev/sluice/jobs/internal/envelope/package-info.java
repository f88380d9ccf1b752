/** The most that a graph of tasks can ask for at once, whichever operator runs it. */
@NullMarked
package dev.sluice.jobs.internal.envelope;

import org.jspecify.annotations.NullMarked;
