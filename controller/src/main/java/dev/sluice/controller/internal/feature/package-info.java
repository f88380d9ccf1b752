/** How a feature registers with the control loop. */
@NullMarked
package dev.sluice.controller.internal.feature;

import org.jspecify.annotations.NullMarked;
