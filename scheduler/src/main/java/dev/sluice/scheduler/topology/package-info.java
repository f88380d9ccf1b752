@NullMarked
package dev.sluice.scheduler.topology;

import org.jspecify.annotations.NullMarked;
