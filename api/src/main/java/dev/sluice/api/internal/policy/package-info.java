/** Budgets, reservations and aging, as administrators write them. Not offered to other programs. */
@NullMarked
package dev.sluice.api.internal.policy;

import org.jspecify.annotations.NullMarked;
