/** What keeps a round in a large cohort short. Not offered to other programs. */
@NullMarked
package dev.sluice.scheduler.round.internal;

import org.jspecify.annotations.NullMarked;
