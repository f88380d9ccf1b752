/** Takes up the jobs that were created while Sluice was down. */
@NullMarked
package dev.sluice.controller.internal.outage;

import org.jspecify.annotations.NullMarked;
