/** The sandbox's folder, ports and child processes. */
@NullMarked
package dev.sluice.sandbox.internal.process;

import org.jspecify.annotations.NullMarked;
