/** Conversion between {@code v1beta1} and {@code v1beta2}. */
@NullMarked
package dev.sluice.api.conversion;

import org.jspecify.annotations.NullMarked;
