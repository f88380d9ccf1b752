/** What Sluice needs to know of each job kind: how to hold, measure, start and stop it. */
@NullMarked
package dev.sluice.jobs;

import org.jspecify.annotations.NullMarked;
