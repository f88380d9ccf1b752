/** Reservations of quota for windows of time. */
@NullMarked
package dev.sluice.controller.internal.reservations;

import org.jspecify.annotations.NullMarked;
