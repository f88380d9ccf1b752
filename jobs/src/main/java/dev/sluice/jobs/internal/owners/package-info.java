/** What follows from the owners of an object. */
@NullMarked
package dev.sluice.jobs.internal.owners;

import org.jspecify.annotations.NullMarked;
