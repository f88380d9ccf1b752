/** Runs, which are Tekton's pipelines and tasks and Argo's workflows. They make their pods as they go. */
@NullMarked
package dev.sluice.controller.internal.runs;

import org.jspecify.annotations.NullMarked;
