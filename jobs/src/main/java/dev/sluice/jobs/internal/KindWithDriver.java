package dev.sluice.jobs.internal;

/** A kind whose first pod creates the others itself, and owns them. */
public interface KindWithDriver {
    /** The pod set of those others. An elastic job grows by creating more of them. */
    String drivenPodSet();
}
