@NullMarked
package dev.sluice.console.internal.steering;

import org.jspecify.annotations.NullMarked;
