/** Builds the sandbox's programs from pinned Go modules, once per machine. */
@NullMarked
package dev.sluice.sandbox.programs;

import org.jspecify.annotations.NullMarked;
