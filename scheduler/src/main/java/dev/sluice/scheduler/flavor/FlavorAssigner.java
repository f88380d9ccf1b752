package dev.sluice.scheduler.flavor;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.flavor.internal.FlavorGate;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.order.Wake;
import dev.sluice.scheduler.preemption.Preemptor;
import dev.sluice.scheduler.preemption.Victim;
import dev.sluice.scheduler.queue.Catalog;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.ScanId;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.request.Demand.PodSetDemand;
import dev.sluice.scheduler.topology.Booking;
import dev.sluice.scheduler.topology.Gangs;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Judges one workload against its queue's present usage, and changes nothing. */
public final class FlavorAssigner {
    private final QueueState queue;
    private final Catalog catalog;
    private final Policy policy;
    private final Preemptor preemptor;
    private final FlavorGate gate;

    public FlavorAssigner(QueueState queue, Catalog catalog, Policy policy, Preemptor preemptor) {
        this(queue, catalog, policy, preemptor, FlavorGate.OPEN);
    }

    public FlavorAssigner(QueueState queue, Catalog catalog, Policy policy, Preemptor preemptor, FlavorGate gate) {
        this.gate = gate;
        this.queue = queue;
        this.catalog = catalog;
        this.policy = policy;
        this.preemptor = preemptor;
    }

    public Assignment assign(Waiter waiter, Map<ScanId, Integer> from) {
        Demand demand = waiter.demand();
        if (!waiter.allowed() || demand.flaw() != null) {
            String message = waiter.allowed()
                    ? requireNonNull(demand.flaw())
                    : "Workload namespace doesn't match ClusterQueue selector";
            return Assignment.refused(new Refusal(Refusal.Reason.Misconfigured, message), Wake.NEVER, Map.of());
        }
        if (demand.deferral() != null) {
            return Assignment.refused(
                    new Refusal(Refusal.Reason.WaitingForQuota, demand.deferral()), Wake.NEVER, Map.of());
        }
        Assignment free = attempt(demand, from);
        if (!demand.preemptionGated() || free.victims().isEmpty()) {
            return free;
        }
        // Another flavor, or fewer pods, may need no eviction.
        Assignment harmless =
                new FlavorAssigner(queue, catalog, policy, preemptor.harmless(), gate).attempt(demand, from);
        String why = "It could preempt, but its preemption gate is closed";
        return harmless.viable()
                ? harmless
                : free.yielding(new Refusal(
                        Refusal.Reason.PreemptionGated,
                        requireNonNull(free.refusal()).message() + ". " + why,
                        Refusal.Detail.saying(why, false)));
    }

    private Assignment attempt(Demand demand, Map<ScanId, Integer> from) {
        Assignment full = new Attempt(demand.podSets(), from).run();
        return full.viable() ? full : reduce(demand.podSets(), from, full);
    }

    /** Partial admission: bisects for the smallest cut to the one pod set that allows any. */
    private Assignment reduce(List<PodSetDemand> podSets, Map<ScanId, Integer> from, Assignment full) {
        int index = IntStream.range(0, podSets.size())
                .filter(i -> podSets.get(i).minCount() < podSets.get(i).count())
                .findFirst()
                .orElse(-1);
        if (index < 0) {
            return full;
        }
        PodSetDemand elastic = podSets.get(index);
        Assignment best = full;
        long low = 0;
        long high = elastic.count() - elastic.minCount() + 1L;
        while (low < high) {
            long cut = (low + high) / 2;
            var reduced = new ArrayList<>(podSets);
            reduced.set(index, elastic.withCount((int) (elastic.count() - cut)));
            Assignment probe = new Attempt(reduced, from).run();
            if (probe.viable()) {
                best = probe;
                high = cut;
            } else {
                // If all probes fail, the last is the smallest, and what it lacks is what the workload waits for.
                best = best.viable() ? best : full.wakingOn(wakeOf(full, probe));
                low = cut + 1;
            }
        }
        return best;
    }

    /** If the whole is said to lack something else than the smallest part does, only trying again keeps that amount true. */
    private static Wake wakeOf(Assignment full, Assignment smallest) {
        Refusal.Detail said = requireNonNull(full.refusal()).detail();
        Wake wake = smallest.wake();
        return said.pair() == null || said.hopeless() || wake.needs().containsKey(said.pair())
                ? wake
                : new Wake(Wake.Trigger.ANY_CHANGE, wake.needs());
    }

    /** One pass over the pod sets at fixed counts. */
    private final class Attempt {
        private final List<PodSetDemand> podSets;
        private final Map<ScanId, Integer> from;
        private final Map<String, Assignment.PodSetFlavors> assigned = new HashMap<>();
        private final SortedMap<Pair, Long> taken = new TreeMap<>();
        private final Map<ScanId, Integer> resume = new HashMap<>();
        private final List<String> complaints = new ArrayList<>();
        private final TopologyFit topology = new TopologyFit(queue, catalog);
        private @Nullable FlavorScan blocking;
        private int level;
        // Once a pod set has had a choice of flavors, more free quota can make a later one worse off.
        private boolean choiceMattered;

        Attempt(List<PodSetDemand> podSets, Map<ScanId, Integer> from) {
            this.podSets = podSets;
            this.from = from;
        }

        Assignment run() {
            for (PodSetDemand podSet : podSets) {
                if (!assigned.containsKey(podSet.name())) {
                    List<PodSetDemand> unit = podSet.group() == null
                            ? List.of(podSet)
                            : podSets.stream()
                                    .filter(other -> Objects.equals(podSet.group(), other.group()))
                                    .toList();
                    Assignment refused = assignTogether(unit);
                    if (refused != null) {
                        return refused;
                    }
                }
            }
            var usage = new Usage(taken);
            List<Assignment.PodSetFlavors> flavors = podSets.stream()
                    .map(podSet -> requireNonNull(assigned.get(podSet.name())))
                    .toList();
            Gangs gangs = topology.gangs(podSets, policy.placing());
            List<Booking> now = blocking == null ? gangs.place() : null;
            if (now != null) {
                return new Assignment(
                        Outcome.FIT, level, flavors, usage, List.of(), null, Wake.NEVER, resume, gangs, now);
            }
            List<Booking> alone = gangs.placeAlone();
            if (alone == null) {
                return Assignment.refused(noRoom(gangs, true), Wake.ON_ANY_CHANGE, resume);
            }
            List<Victim> victims = preemptor.victims(usage, queue.node().lacking(usage), Set.of(), gangs);
            return new Assignment(
                    victims.isEmpty() ? Outcome.NO_VICTIMS : Outcome.PREEMPT,
                    level,
                    flavors,
                    usage,
                    victims,
                    blocking == null ? noRoom(gangs, false) : refusal(Refusal.Reason.WaitingForQuota, blocking),
                    blocking == null ? Wake.ON_ANY_CHANGE : wake(blocking),
                    resume,
                    gangs,
                    alone);
        }

        /** Returns the workload's refusal if these pod sets cannot fit. */
        private @Nullable Assignment assignTogether(List<PodSetDemand> unit) {
            String name = unit.get(0).name();
            List<SortedMap<String, Long>> requests =
                    unit.stream().map(this::charged).toList();
            var request = new TreeMap<String, Long>();
            requests.forEach(each -> each.forEach((resource, amount) -> request.merge(resource, amount, Amounts::add)));
            var flavors = new TreeMap<String, String>();
            var causes = new ArrayList<String>();
            boolean anyChoice = false;
            for (String resource : request.keySet()) {
                ResourceGroup group = queue.groupCovering(resource);
                if (group == null) {
                    complain(name, List.of("resource " + resource + " unavailable in ClusterQueue"));
                    return Assignment.refused(refusal(Refusal.Reason.NoMatchingFlavor, null), Wake.NEVER, Map.of());
                }
                if (flavors.containsKey(resource)) {
                    continue;
                }
                var id = new ScanId(name, group.coveredResources().get(0));
                var scan = new FlavorScan(queue, catalog, preemptor, topology, taken, gate);
                scan.run(group, from.getOrDefault(id, 0), unit, request);
                if (scan.best.outcome() != Outcome.FIT) {
                    causes.addAll(scan.causes);
                    blocking = blocking == null ? scan : blocking;
                }
                if (scan.best.outcome() == Outcome.NO_FIT) {
                    complain(name, causes);
                    return Assignment.refused(refusal(scan.reason(), scan), wake(scan), resume);
                }
                if (scan.resumeAt > 0) {
                    resume.put(id, scan.resumeAt);
                }
                topology.choose(unit, scan.flavor);
                anyChoice |= group.flavors().size() > 1;
                level = Math.max(level, scan.best.level());
                group.coveredResources().stream()
                        .filter(request::containsKey)
                        .forEach(covered -> flavors.put(covered, scan.flavor));
            }
            if (unit.stream().anyMatch(topology::isUnserved)) {
                complain(name, List.of("it asks for a topology, but for no resource of a flavor that has one"));
                return Assignment.refused(refusal(Refusal.Reason.NoMatchingFlavor, null), Wake.NEVER, Map.of());
            }
            choiceMattered |= anyChoice && assigned.size() + unit.size() < podSets.size();
            complain(name, causes);
            flavors.forEach((resource, flavor) ->
                    taken.merge(new Pair(flavor, resource), request.getOrDefault(resource, 0L), Amounts::add));
            for (int i = 0; i < unit.size(); i++) {
                var own = new TreeMap<>(flavors);
                own.keySet().retainAll(requests.get(i).keySet());
                assigned.put(
                        unit.get(i).name(),
                        new Assignment.PodSetFlavors(
                                unit.get(i).name(),
                                unit.get(i).count(),
                                own,
                                requests.get(i),
                                topology.isDelayed(unit.get(i).name())));
            }
            return null;
        }

        private SortedMap<String, Long> charged(PodSetDemand podSet) {
            SortedMap<String, Long> amounts = podSet.total();
            long pods = requireNonNullElse(amounts.remove(Amounts.PODS_AT_ONCE), (long) podSet.count());
            amounts.entrySet()
                    .removeIf(entry -> !queue.covers(entry.getKey())
                            && (entry.getValue() == 0
                                    || policy.ignoreUndeclared()
                                    || podSet.optional().waives(entry.getKey(), queue::covers)));
            if (queue.covers(Amounts.PODS)) {
                amounts.put(Amounts.PODS, pods);
            }
            return amounts;
        }

        private void complain(String podSet, List<String> causes) {
            if (!causes.isEmpty()) {
                complaints.add("couldn't assign flavors to pod set " + podSet + ": "
                        + causes.stream().sorted().collect(joining(", ")));
            }
        }

        private Refusal refusal(Refusal.Reason reason, @Nullable FlavorScan scan) {
            String message = String.join("; ", complaints);
            return new Refusal(
                    reason,
                    message,
                    scan == null || scan.lack == null ? Refusal.Detail.saying(cause(message), true) : scan.lack);
        }

        private static Refusal noRoom(Gangs gangs, boolean evenAlone) {
            String message = gangs.shortfall();
            return new Refusal(
                    Refusal.Reason.TopologyPlacementFailed,
                    message + (evenAlone ? ". It would not fit even if no other workload ran" : ""),
                    Refusal.Detail.saying(
                            (evenAlone ? "" : "The ") + cause(message).replaceFirst("\\. Total .*", ""), evenAlone));
        }

        private static String cause(String complaints) {
            return complaints.substring(complaints.indexOf(": ", complaints.lastIndexOf("couldn't assign")) + 2);
        }

        private Wake wake(FlavorScan scan) {
            boolean victimsMayAppear = queue.spec().preemption().evictsAnyone() && !scan.needs.isEmpty();
            return choiceMattered
                    ? Wake.ON_ANY_CHANGE
                    : new Wake(victimsMayAppear ? Wake.Trigger.POSSIBLE_VICTIMS : Wake.Trigger.NEEDS_ALONE, scan.needs);
        }
    }
}
