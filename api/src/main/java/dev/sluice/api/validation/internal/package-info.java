/** Rules for Sluice's own kinds. Not offered to other programs. */
@NullMarked
package dev.sluice.api.validation.internal;

import org.jspecify.annotations.NullMarked;
