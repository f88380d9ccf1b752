/** What a kind of job must say of itself to run in another cluster. */
@NullMarked
package dev.sluice.jobs.internal.handover;

import org.jspecify.annotations.NullMarked;
