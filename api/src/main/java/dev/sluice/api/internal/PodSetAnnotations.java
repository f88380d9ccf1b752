package dev.sluice.api.internal;

/** What Sluice writes on the pod sets of a Workload, and never on a job. */
public final class PodSetAnnotations {
    /** The only flavors that the pod set may have, separated by commas. */
    public static final String FLAVORS = "sluice.dev/flavors";

    /** On a Workload that a whole run has beside its own: the one pod that it is for. */
    public static final String FOR_POD = "sluice.dev/for-pod";

    private PodSetAnnotations() {}
}
