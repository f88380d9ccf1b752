/** The controller's copy of the cluster. */
@NullMarked
package dev.sluice.controller.cache;

import org.jspecify.annotations.NullMarked;
