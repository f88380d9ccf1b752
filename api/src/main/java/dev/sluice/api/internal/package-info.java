/** Rules of the stored format that several modules share. */
@NullMarked
package dev.sluice.api.internal;

import org.jspecify.annotations.NullMarked;
