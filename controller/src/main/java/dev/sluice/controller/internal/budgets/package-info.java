/** Budgets of resource-hours, and the record of usage. */
@NullMarked
package dev.sluice.controller.internal.budgets;

import org.jspecify.annotations.NullMarked;
