package dev.sluice.scheduler.request;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.ObservedRequests;
import dev.sluice.api.internal.OptionalCharges;
import dev.sluice.api.internal.PodSetAnnotations;
import dev.sluice.api.internal.config.Gate;
import dev.sluice.api.internal.provisioning.StockOuts;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.LayoutRules;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * All that admission needs to know of a workload's pods. Workloads of equal demand and priority get the same answer.
 *
 * @param flaw why the pods could never be created, or null
 * @param preemptionGated whether it must evict nobody for now
 * @param deferral why it must let others go first for now, or null
 */
public record Demand(
        List<PodSetDemand> podSets,
        @Nullable String flaw,
        boolean preemptionGated,
        @Nullable String deferral) {
    public Demand(List<PodSetDemand> podSets, @Nullable String flaw, boolean preemptionGated) {
        this(podSets, flaw, preemptionGated, null);
    }

    public Demand(List<PodSetDemand> podSets, @Nullable String flaw) {
        this(podSets, flaw, false);
    }

    /**
     * Pod sets that name the same {@code group} take the same flavors. One without a {@code gang} is never placed.
     *
     * @param shared what its pods need between them, however many they are
     */
    public record PodSetDemand(
            String name,
            int count,
            int minCount,
            SortedMap<String, Long> perPod,
            Placement placement,
            @Nullable String group,
            @Nullable Gang gang,
            OptionalCharges optional,
            Map<String, Long> shared) {
        public PodSetDemand(
                String name,
                int count,
                int minCount,
                SortedMap<String, Long> perPod,
                Placement placement,
                @Nullable String group,
                @Nullable Gang gang,
                OptionalCharges optional) {
            this(name, count, minCount, perPod, placement, group, gang, optional, Map.of());
        }

        public PodSetDemand(
                String name,
                int count,
                int minCount,
                SortedMap<String, Long> perPod,
                Placement placement,
                @Nullable String group,
                @Nullable Gang gang) {
            this(name, count, minCount, perPod, placement, group, gang, OptionalCharges.of(perPod.keySet()));
        }

        public PodSetDemand(
                String name,
                int count,
                int minCount,
                SortedMap<String, Long> perPod,
                Placement placement,
                @Nullable String group) {
            this(name, count, minCount, perPod, placement, group, null);
        }

        public PodSetDemand withCount(int pods) {
            return new PodSetDemand(name, pods, minCount, perPod, placement, group, gang, optional, shared);
        }

        public PodSetDemand withPlacement(Placement other) {
            return new PodSetDemand(name, count, minCount, perPod, other, group, gang, optional, shared);
        }

        public SortedMap<String, Long> total() {
            var total = new TreeMap<>(perPod);
            total.replaceAll((resource, amount) -> Amounts.multiply(amount, count));
            shared.forEach((resource, amount) -> total.merge(resource, amount, Amounts::add));
            return total;
        }
    }

    /** What the cluster adds to pods that a template does not show. */
    public interface PodDefaults {
        List<LimitRangeItem> limitRanges(String namespace);

        Map<String, Quantity> overhead(String runtimeClass);

        /** The node selector and tolerations that pods of a RuntimeClass get. */
        default Placement scheduling(String runtimeClass) {
            return Placement.ANYWHERE;
        }

        default Configuration.Resources chargeRules(Configuration configuration) {
            return configuration.resources();
        }

        /** A pod's requests with its devices among them. Those that cannot be counted are an {@link InvalidInputException}. */
        default SortedMap<String, Quantity> withDevices(
                Workload workload, PodSet podSet, SortedMap<String, Quantity> requests) {
            return requests;
        }
    }

    public static Demand of(Workload workload, PodDefaults defaults, Configuration configuration) {
        var podSets = new ArrayList<PodSetDemand>();
        var flaws = new ArrayList<String>();
        // A LimitRange bounds each of a run's pods, not their sum.
        List<LimitRangeItem> limits = workload.standsForRun()
                ? List.of()
                : defaults.limitRanges(workload.metadata().namespace());
        // A reservation stands until its check gives it up.
        StockOuts stockOuts = workload.reservation().isPresent() ? StockOuts.NONE : StockOuts.of(workload.metadata());
        for (PodSet podSet : workload.spec().podSets()) {
            try {
                JsonNode spec = podSet.podSpec();
                var requests = new PodRequests(spec, limits, defaults.overhead(Json.text(spec, "runtimeClassName")));
                flaws.addAll(requests.flaws(podSet.name()));
                int count = workload.neededPods(podSet);
                SortedMap<String, Quantity> total = requests.total();
                try {
                    total = defaults.withDevices(workload, podSet, total);
                } catch (InvalidInputException uncountable) {
                    // The pod set stays, since one that already runs must keep its room on the nodes.
                    flaws.add("cannot count the devices of pod set " + podSet.name() + ": " + uncountable.reason());
                }
                total = ObservedRequests.of(workload.metadata()).atLeast(podSet.name(), total);
                Placement placement = Placement.of(spec)
                        .under(defaults.scheduling(Json.text(spec, "runtimeClassName")))
                        .avoiding(stockOuts.flavorsOf(podSet.name()));
                // An envelope is placed as one pod, which is too strict for a run that has not asked for it.
                boolean placed = !workload.standsForRun() || Layout.of(podSet).explicit();
                SortedMap<String, Long> charges = Charges.of(total, defaults.chargeRules(configuration));
                // Only a run's pod sets can share their pods, and so count none of their own.
                charges.computeIfPresent(
                        Amounts.PODS_AT_ONCE, (name, pods) -> workload.standsForRun() ? pods : Math.max(1, pods));
                String flavors = podSet.annotation(PodSetAnnotations.FLAVORS);
                podSets.add(new PodSetDemand(
                        podSet.name(),
                        count,
                        podSet.minCount() == null || !configuration.partialAdmission()
                                ? count
                                : Math.min(count, podSet.minCount()),
                        charges,
                        flavors.isEmpty() ? placement : placement.keeping(Set.copyOf(List.of(flavors.split(",", -1)))),
                        podSet.group(),
                        placed ? Gang.of(podSet, total) : null));
            } catch (InvalidInputException e) {
                flaws.add("resources validation failed: pod set " + podSet.name() + ": " + e.reason());
            }
        }
        flaws.addAll(LayoutRules.flaws(workload.spec().podSets()));
        if (workload.spec().podSets().isEmpty()) {
            flaws.add("The workload has no pod sets");
        }
        return new Demand(
                podSets,
                flaws.isEmpty() ? null : String.join("; ", flaws),
                configuration.gates().contains(Gate.MultiKueueOrchestratedPreemption) && hasClosedGate(workload));
    }

    /** A gate is closed until the status says otherwise. */
    private static boolean hasClosedGate(Workload workload) {
        return workload.spec().preemptionGates().stream()
                .anyMatch(gate -> workload.status().preemptionGates().stream()
                        .noneMatch(state -> state.name().equals(gate.name())
                                && state.position() == WorkloadStatus.GatePosition.Open));
    }

    /** What this asks for on top of a slice of the same job, whose flavors it must keep. */
    public Demand beyond(Workload slice, Admission admission) {
        return new Demand(
                podSets.stream()
                        .map(podSet -> {
                            int extra = Math.max(0, podSet.count() - slice.neededPods(podSet.name()));
                            Set<String> flavors = admission
                                    .assignment(podSet.name())
                                    .map(assignment ->
                                            Set.copyOf(assignment.flavors().values()))
                                    .orElse(Set.of());
                            return new PodSetDemand(
                                    podSet.name(),
                                    extra,
                                    extra,
                                    podSet.perPod(),
                                    podSet.placement().keeping(flavors),
                                    podSet.group(),
                                    joining(podSet, admission),
                                    podSet.optional());
                        })
                        .toList(),
                flaw,
                preemptionGated);
    }

    /** Pods that join unplaced ones stay unplaced, or the assignment would cover only some of the set. */
    private static @Nullable Gang joining(PodSetDemand podSet, Admission admission) {
        Gang gang = podSet.gang();
        Admission.Assignment running = admission.assignment(podSet.name()).orElse(null);
        return gang == null || running == null
                ? gang
                : running.domains()
                        .map(where -> new Gang(gang.pod(), gang.layout(), where.domains()))
                        .orElse(null);
    }
}
