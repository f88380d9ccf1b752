/** The admission and conversion endpoints. They have no side effects. */
@NullMarked
package dev.sluice.webhook;

import org.jspecify.annotations.NullMarked;
