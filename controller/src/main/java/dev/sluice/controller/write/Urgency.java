package dev.sluice.controller.write;

/** The order in which writes go out. */
public enum Urgency {
    /** Gives or frees quota, or starts or stops a job. */
    ADMISSION,
    /** Brings a new job into the queue, or tidies up after one. */
    INTAKE,
    QUEUE_STATUS,
    /** Tells a workload why it waits. */
    EXPLANATION,
    EVENT;

    boolean onlyInforms() {
        return compareTo(QUEUE_STATUS) >= 0;
    }
}
