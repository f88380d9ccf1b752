/** Tekton: sizing runs, releasing their pods, and tekton-kueue's rules. */
@NullMarked
package dev.sluice.controller.internal.tekton;

import org.jspecify.annotations.NullMarked;
