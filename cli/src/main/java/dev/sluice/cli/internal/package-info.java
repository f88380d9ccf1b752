/** Classes that only libraries call. */
@NullMarked
package dev.sluice.cli.internal;

import org.jspecify.annotations.NullMarked;
