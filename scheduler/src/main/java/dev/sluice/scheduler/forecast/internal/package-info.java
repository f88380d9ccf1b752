/** What a forecast expects of each queue. */
@NullMarked
package dev.sluice.scheduler.forecast.internal;

import org.jspecify.annotations.NullMarked;
