/** What the commands share, and do not offer as Java. */
@NullMarked
package dev.sluice.console.internal;

import org.jspecify.annotations.NullMarked;
