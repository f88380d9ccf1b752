/** Metrics under Kueue's names and labels. */
@NullMarked
package dev.sluice.controller.metrics;

import org.jspecify.annotations.NullMarked;
