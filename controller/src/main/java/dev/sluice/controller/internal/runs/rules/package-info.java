/** What tekton-kueue did: its rules for new runs, and the runs that it has left. */
@NullMarked
package dev.sluice.controller.internal.runs.rules;

import org.jspecify.annotations.NullMarked;
