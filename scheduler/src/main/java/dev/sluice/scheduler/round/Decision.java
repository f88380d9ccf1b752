package dev.sluice.scheduler.round;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.preemption.Victim;
import java.util.List;
import java.util.Map;

/** Something that the engine has already counted on, and that the caller must now make true. */
public sealed interface Decision {
    /** The workload that this acts on. */
    Ticket ticket();

    /** Give the workload this quota, and each pod set that is placed these domains. */
    record Reserve(
            Ticket ticket,
            String clusterQueue,
            List<Assignment.PodSetFlavors> podSets,
            Map<String, TopologyDomains> domains)
            implements Decision {
        public Reserve(Ticket ticket, String clusterQueue, List<Assignment.PodSetFlavors> podSets) {
            this(ticket, clusterQueue, podSets, Map.of());
        }

        public Admission admission() {
            return new Admission(
                            clusterQueue,
                            podSets.stream()
                                    .map(podSet -> new Admission.Assignment(
                                            podSet.name(),
                                            podSet.flavors(),
                                            Amounts.quantities(podSet.amounts()),
                                            podSet.count(),
                                            null,
                                            podSet.delayed() ? Admission.DelayedTopology.Pending : null))
                                    .toList())
                    .placed(domains);
        }
    }

    /** Evict the workload from its queue, for the sake of the preemptor. */
    record Preempt(Ticket ticket, String clusterQueue, Victim.Reason reason, Ticket preemptor, String preemptorQueue)
            implements Decision {}

    /** Give these pod sets of a workload that has quota these domains. */
    record Place(Ticket ticket, Map<String, TopologyDomains> domains, boolean afterEvictions) implements Decision {}

    /** Evict the workload for no other's sake. {@code reason} is that of its {@code Evicted} condition. */
    record Requeue(Ticket ticket, String why, String reason) implements Decision {
        /** The nodes that it has lost cannot be replaced. */
        public Requeue(Ticket ticket, String why) {
            this(ticket, why, "NodeFailures");
        }
    }
}
