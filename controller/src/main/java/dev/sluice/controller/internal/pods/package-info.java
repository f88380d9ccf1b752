/** The pods that run under a Workload of their job or group, and the orders that release or stop them. */
@NullMarked
package dev.sluice.controller.internal.pods;

import org.jspecify.annotations.NullMarked;
