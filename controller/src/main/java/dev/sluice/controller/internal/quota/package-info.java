/** Facts that keep a reservation true to its pods, and that the cache, the loop and the features share. */
@NullMarked
package dev.sluice.controller.internal.quota;

import org.jspecify.annotations.NullMarked;
