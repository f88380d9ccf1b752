/** Kubeflow Trainer's TrainJob, which is measured from the runtime that it names. */
@NullMarked
package dev.sluice.jobs.internal.trainer;

import org.jspecify.annotations.NullMarked;
