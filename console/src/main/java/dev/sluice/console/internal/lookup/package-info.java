@NullMarked
package dev.sluice.console.internal.lookup;

import org.jspecify.annotations.NullMarked;
