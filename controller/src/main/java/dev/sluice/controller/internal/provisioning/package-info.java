/** The admission check that has an autoscaler bring nodes before a workload starts. */
@NullMarked
package dev.sluice.controller.internal.provisioning;

import org.jspecify.annotations.NullMarked;
