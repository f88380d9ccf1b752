/** Other projects' operators that the sandbox can run. */
@NullMarked
package dev.sluice.sandbox.internal.operators;

import org.jspecify.annotations.NullMarked;
