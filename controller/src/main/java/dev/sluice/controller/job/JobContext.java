package dev.sluice.controller.job;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Workload;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.metrics.WorkloadMetrics;
import dev.sluice.controller.node.Ground;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Timers;
import dev.sluice.jobs.Injection;
import java.util.List;
import java.util.Map;

/** What every reconciler works with. */
record JobContext(
        Configuration configuration,
        Cluster cluster,
        Jobs jobs,
        Events events,
        WorkloadMetrics metrics,
        Timers timers) {
    Map<String, Injection> injections(Workload workload) {
        return Injection.forAll(workload, workload.reservation().orElseThrow(), name -> {
            ResourceFlavor flavor = cluster.flavors.get(name);
            if (flavor == null) {
                throw new InvalidInputException("ResourceFlavor " + name + " doesn't exist");
            }
            return flavor.spec();
        });
    }

    List<Ground> groundsOf(Workload workload) {
        return Ground.allOf(workload, workload.reservation().orElseThrow(), cluster);
    }
}
