/** Getting writes to the API server: in order per object, bounded, and most urgent first. */
@NullMarked
package dev.sluice.controller.write;

import org.jspecify.annotations.NullMarked;
