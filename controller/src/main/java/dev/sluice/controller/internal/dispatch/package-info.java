/** Hands the workloads of a queue with a MultiKueue check to other clusters. */
@NullMarked
package dev.sluice.controller.internal.dispatch;

import org.jspecify.annotations.NullMarked;
