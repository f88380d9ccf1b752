/** The engine. It has one writer, and no clock, lock or client. */
@NullMarked
package dev.sluice.scheduler;

import org.jspecify.annotations.NullMarked;
