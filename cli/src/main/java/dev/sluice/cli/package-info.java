/** The {@code sluice} command, and the only place where the modules are wired together. */
@NullMarked
package dev.sluice.cli;

import org.jspecify.annotations.NullMarked;
