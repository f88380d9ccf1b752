package dev.sluice.api;

import dev.sluice.api.internal.policy.PolicyKeys;
import java.time.Instant;
import tools.jackson.databind.node.ObjectNode;

/** Builders for Budgets and Reservations. */
public final class PolicyManifests {
    private PolicyManifests() {}

    public static ObjectNode budget(String name, String spec) {
        return Manifests.object(PolicyKeys.BUDGET, name, spec);
    }

    /** Of CPUs in one flavor, given as {@code f=8}. */
    public static ObjectNode reservation(String name, String queue, String cpus, Instant start, String spec) {
        String[] parts = cpus.split("=", -1);
        return Manifests.with(
                Manifests.object(
                        PolicyKeys.RESERVATION,
                        name,
                        "clusterQueue: %s, start: '%s', resources: [{flavor: %s, name: cpu, amount: '%s'}]"
                                .formatted(queue, start, parts[0], parts[1])),
                "/spec",
                spec);
    }

    public static ObjectNode joining(String reservation, ObjectNode job) {
        return Manifests.label(job, PolicyKeys.JOINS, reservation);
    }

    public static ObjectNode aging(ObjectNode queue, String step, String max) {
        Manifests.annotate(queue, PolicyKeys.AGING_STEP, step);
        return max.isEmpty() ? queue : Manifests.annotate(queue, PolicyKeys.AGING_MAX, max);
    }
}
