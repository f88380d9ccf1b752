/** Tekton's runs, and the envelope that covers all the pods that one of them can have at once. */
@NullMarked
package dev.sluice.jobs.tekton;

import org.jspecify.annotations.NullMarked;
