/** Budgets, reservations and learned run times, as the engine applies them. Not offered to other programs. */
@NullMarked
package dev.sluice.scheduler.internal.policy;

import org.jspecify.annotations.NullMarked;
