/** Queues Kubeflow Trainer's TrainJobs. */
@NullMarked
package dev.sluice.controller.internal.trainer;

import org.jspecify.annotations.NullMarked;
