/** Which kinds of job one installation knows and queues. */
@NullMarked
package dev.sluice.jobs.internal.registry;

import org.jspecify.annotations.NullMarked;
