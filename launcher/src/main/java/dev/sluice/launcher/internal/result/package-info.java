/** The text of a job's result. */
@NullMarked
package dev.sluice.launcher.internal.result;

import org.jspecify.annotations.NullMarked;
