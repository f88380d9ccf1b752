/** What Sluice stores in order to have an autoscaler bring nodes. */
@NullMarked
package dev.sluice.api.internal.provisioning;

import org.jspecify.annotations.NullMarked;
