/** Kubernetes quantities and durations, and arithmetic that never wraps. */
@NullMarked
package dev.sluice.api.quantity;

import org.jspecify.annotations.NullMarked;
