/** Works out what a Tekton run's pods can ask for, from its definition alone. */
@NullMarked
package dev.sluice.jobs.internal.tekton;

import org.jspecify.annotations.NullMarked;
