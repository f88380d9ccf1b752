/** The connections, caches and health of the clusters that take jobs from this one. */
@NullMarked
package dev.sluice.controller.internal.workers;

import org.jspecify.annotations.NullMarked;
