package dev.sluice.scheduler.flavor;

/** What it takes to get an amount, from worst to best. */
public enum Outcome {
    NO_FIT,
    NO_VICTIMS,
    PREEMPT,
    RECLAIM,
    FIT
}
