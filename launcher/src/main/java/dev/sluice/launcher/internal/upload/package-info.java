/** Local files on their way to a task. */
@NullMarked
package dev.sluice.launcher.internal.upload;

import org.jspecify.annotations.NullMarked;
