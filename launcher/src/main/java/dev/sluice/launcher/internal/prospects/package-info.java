/** Why launched jobs wait. */
@NullMarked
package dev.sluice.launcher.internal.prospects;

import org.jspecify.annotations.NullMarked;
