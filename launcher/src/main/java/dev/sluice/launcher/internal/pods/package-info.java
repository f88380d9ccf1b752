/** What the pods of tasks and of upload servers share. */
@NullMarked
package dev.sluice.launcher.internal.pods;

import org.jspecify.annotations.NullMarked;
