package dev.sluice.scheduler.round;

import dev.sluice.api.kueue.Admission;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.flavor.Assignment;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.preemption.Victim;
import java.util.List;

/** Something that the engine has already counted on, and that the caller must now make true. */
public sealed interface Decision {
    /** The workload that this acts on. */
    Ticket ticket();

    /** Give the workload this quota. */
    record Reserve(Ticket ticket, String clusterQueue, List<Assignment.PodSetFlavors> podSets) implements Decision {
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
                                    null))
                            .toList());
        }
    }

    /** Evict the workload from its queue, for the sake of the preemptor. */
    record Preempt(Ticket ticket, String clusterQueue, Victim.Reason reason, Ticket preemptor, String preemptorQueue)
            implements Decision {}
}
