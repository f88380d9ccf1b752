@NullMarked
package dev.sluice.scheduler.forecast;

import org.jspecify.annotations.NullMarked;
