package dev.sluice.scheduler.preemption;

import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.topology.Gangs;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** One search for victims: who asks for what, and the steps that both kinds of preemption share. */
record Search(
        Ticket ticket,
        QueueState queue,
        Usage request,
        Set<Pair> contested,
        UnaryOperator<List<Victim>> orderWithinRun,
        Gangs gangs) {
    /** Whether the workload has both its quota and its room on nodes. */
    boolean fits() {
        return node().fits(request) && gangs.fit();
    }

    QuotaNode node() {
        return queue.node();
    }

    boolean isOwn(Victim victim) {
        return victim.queue().equals(queue);
    }

    /** Workloads already on their way out come first, then by class, then by the order of victims. */
    <C extends Comparable<C>> List<Victim> sort(List<Victim> candidates, Function<Victim, C> classOf) {
        var runs = new TreeMap<Victim, List<Victim>>(Comparator.comparing((Victim victim) -> !victim.alreadyEvicted())
                .thenComparing(classOf));
        candidates.forEach(victim ->
                runs.computeIfAbsent(victim, absent -> new ArrayList<>()).add(victim));
        return runs.values().stream()
                .flatMap(run -> orderWithinRun.apply(run).stream())
                .toList();
    }

    /** Removes candidates in order until the request fits, then trims. Empty if it never fits. */
    List<Victim> removeInOrder(List<Victim> candidates, Predicate<Victim> eligible, BooleanSupplier fits) {
        try (var trial = new Trial()) {
            var removed = new ArrayList<Victim>();
            for (Victim candidate : candidates) {
                if (eligible.test(candidate)) {
                    candidate.free(trial);
                    removed.add(candidate);
                    if (fits.getAsBoolean()) {
                        return trim(removed, trial, fits);
                    }
                }
            }
            return List.of();
        }
    }

    /** Spares each victim that the workload can fit beside, latest first. The last one removed is always needed. */
    List<Victim> trim(List<Victim> removed, Trial trial, BooleanSupplier fits) {
        var victims = new ArrayDeque<Victim>();
        victims.add(removed.get(removed.size() - 1));
        for (int i = removed.size() - 2; i >= 0; i--) {
            Victim victim = removed.get(i);
            victim.restore(trial);
            if (!fits.getAsBoolean()) {
                victim.free(trial);
                victims.addFirst(victim);
            }
        }
        return List.copyOf(victims);
    }
}
