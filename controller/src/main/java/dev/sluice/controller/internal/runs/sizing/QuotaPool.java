package dev.sluice.controller.internal.runs.sizing;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.Admission;

/**
 * A part of a run's reservation that its pods take turns in. Pod sets that have one flavor share a pool.
 *
 * @param placedPodSet empty, unless the pod set has domains of its own, which no other's pods may fill
 */
public record QuotaPool(String placedPodSet, String flavor, String resource) {
    /** The assignment must have a flavor for the resource. */
    public static QuotaPool of(Admission.Assignment assignment, String resource) {
        return new QuotaPool(
                assignment.topologyAssignment() == null ? "" : assignment.name(),
                requireNonNull(assignment.flavors().get(resource)),
                resource);
    }
}
