/** What a workload asks for, worked out from its pod templates. */
@NullMarked
package dev.sluice.scheduler.request;

import org.jspecify.annotations.NullMarked;
