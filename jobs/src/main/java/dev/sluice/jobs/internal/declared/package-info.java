/** Job kinds that are described by data. */
@NullMarked
package dev.sluice.jobs.internal.declared;

import org.jspecify.annotations.NullMarked;
