/** The list of features. */
@NullMarked
package dev.sluice.controller.internal;

import org.jspecify.annotations.NullMarked;
