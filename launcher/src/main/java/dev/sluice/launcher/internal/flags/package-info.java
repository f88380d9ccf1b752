/** What a command line says about a task. */
@NullMarked
package dev.sluice.launcher.internal.flags;

import org.jspecify.annotations.NullMarked;
