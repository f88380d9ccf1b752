package dev.sluice.controller.internal.pods;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.node.Ground;
import dev.sluice.jobs.Injection;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.node.ObjectNode;

/** What a Workload's admission means for its pods. */
public final class Admissions {
    private static final ResourceFlavor.Spec NO_FLAVOR = Json.decode(Json.object(), ResourceFlavor.Spec.class);

    private Admissions() {}

    /** By pod set. A flavor that has gone is an {@link InvalidInputException}. */
    public static Map<String, Injection> injections(Workload workload, Cluster cluster) {
        return Injection.forAll(workload, workload.reservation().orElseThrow(), name -> {
            ResourceFlavor flavor = cluster.flavors.get(name);
            if (flavor == null) {
                throw new InvalidInputException("ResourceFlavor " + name + " doesn't exist");
            }
            return flavor.spec();
        });
    }

    /** The same without what admission checks add. */
    public static Map<String, Injection> injectionsOfFlavors(Workload workload, Cluster cluster) {
        ObjectNode status = Json.objectAt(Json.tree(workload.status()), "").without("admissionChecks");
        return injections(
                new Workload(workload.metadata(), workload.spec(), Json.decode(status, WorkloadStatus.class)), cluster);
    }

    static Map<String, Injection> injectionsWithoutFlavors(Workload workload) {
        return Injection.forAll(workload, workload.reservation().orElseThrow(), name -> NO_FLAVOR);
    }

    public static List<Ground> domainsOf(Workload workload, Cluster cluster) {
        return Ground.allOf(workload, workload.reservation().orElseThrow(), cluster);
    }

    /** Whether its pods are another cluster's. */
    public static boolean isDispatched(Workload workload) {
        return workload.status().clusterName() != null;
    }

    /** Whether the job may run on this Workload now. */
    public static boolean runs(Workload workload) {
        return workload.live()
                && workload.reservation().isPresent()
                && workload.is(Conditions.ADMITTED)
                && !workload.is(Conditions.EVICTED);
    }
}
