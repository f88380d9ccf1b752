/** A Workload's life: what the engine is told of it, and what is written to it. */
@NullMarked
package dev.sluice.controller.workload;

import org.jspecify.annotations.NullMarked;
