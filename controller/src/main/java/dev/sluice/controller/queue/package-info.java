/** What is written to queues, cohorts and the objects that they refer to. */
@NullMarked
package dev.sluice.controller.queue;

import org.jspecify.annotations.NullMarked;
