/** Run times that outlive their Workloads. */
@NullMarked
package dev.sluice.controller.internal.history;

import org.jspecify.annotations.NullMarked;
