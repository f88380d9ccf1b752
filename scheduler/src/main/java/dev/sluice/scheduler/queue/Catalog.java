package dev.sluice.scheduler.queue;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.kueue.Topology;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The objects that queues refer to by name, and what follows from them for a queue. */
public final class Catalog {
    /** Bounds the recursion over a tree. */
    static final int MAX_COHORT_DEPTH = 100;

    final Map<String, ResourceFlavor.Spec> flavors = new HashMap<>();
    final Map<String, Cohort.Spec> cohorts = new TreeMap<>();
    final Map<String, Boolean> activeChecks = new HashMap<>();
    final Map<String, Boolean> provisioningChecks = new HashMap<>();
    final Map<String, Boolean> dispatchingChecks = new HashMap<>();
    final Map<String, Topology.Spec> topologies = new HashMap<>();
    final Map<String, Map<String, String>> namespaceLabels = new HashMap<>();
    final Map<String, Budget.Spec> budgets = new TreeMap<>();
    final Map<String, AdvanceReservation> reservations = new TreeMap<>();

    Consumer<Catalog> copier() {
        var kept = new Catalog();
        kept.take(this);
        return copy -> copy.take(kept);
    }

    /** Leaves out which checks bring nodes, so that a copy places pods at once. */
    private void take(Catalog other) {
        flavors.putAll(other.flavors);
        cohorts.putAll(other.cohorts);
        activeChecks.putAll(other.activeChecks);
        dispatchingChecks.putAll(other.dispatchingChecks);
        topologies.putAll(other.topologies);
        namespaceLabels.putAll(other.namespaceLabels);
        budgets.putAll(other.budgets);
        reservations.putAll(other.reservations);
    }

    public Map<String, Budget.Spec> budgets() {
        return Collections.unmodifiableMap(budgets);
    }

    public Map<String, AdvanceReservation> reservations() {
        return Collections.unmodifiableMap(reservations);
    }

    /** Only for the flavors of an active queue, which all exist. */
    public ResourceFlavor.Spec flavor(String name) {
        return requireNonNull(flavors.get(name), name);
    }

    public Optional<ResourceFlavor.Spec> findFlavor(String name) {
        return Optional.ofNullable(flavors.get(name));
    }

    public boolean provisionsNodes(String check) {
        return provisioningChecks.getOrDefault(check, false);
    }

    Cohort.Spec cohort(String name) {
        return cohorts.getOrDefault(name, Cohort.Spec.IMPLICIT);
    }

    /** The cohorts from this one up to its root. If there is a cycle, the list ends with the first name that repeats. */
    public List<String> ancestry(@Nullable String cohort) {
        var names = new ArrayList<String>();
        for (String name = cohort;
                name != null && !isBroken(names);
                name = cohort(name).parentName()) {
            names.add(name);
        }
        return names;
    }

    static boolean isBroken(List<String> ancestry) {
        return ancestry.size() > MAX_COHORT_DEPTH
                || (!ancestry.isEmpty() && ancestry.indexOf(ancestry.get(ancestry.size() - 1)) < ancestry.size() - 1);
    }

    boolean allows(ClusterQueue.Spec queue, String namespace) {
        return queue.namespaceSelector() != null
                && queue.namespaceSelector().matches(namespaceLabels.getOrDefault(namespace, Map.of()));
    }

    Activity activityOf(QueueState.Settings settings) {
        ClusterQueue.Spec spec = settings.spec();
        var causes = new LinkedHashMap<String, String>();
        if (settings.terminating()) {
            causes.put("Terminating", "is terminating");
        }
        if (spec.stopPolicy() != StopPolicy.None) {
            causes.put("Stopped", "is stopped");
        }
        List<String> checks =
                spec.checkRules().stream().map(ClusterQueue.CheckRule::name).toList();
        note(
                causes,
                "FlavorNotFound",
                "missing ResourceFlavor",
                spec.flavorNames().stream().filter(name -> !flavors.containsKey(name)));
        note(
                causes,
                "AdmissionCheckNotFound",
                "missing AdmissionCheck",
                checks.stream().filter(name -> !activeChecks.containsKey(name)));
        note(
                causes,
                "AdmissionCheckInactive",
                "inactive AdmissionCheck",
                checks.stream().filter(name -> !activeChecks.getOrDefault(name, true)));
        note(
                causes,
                "TopologyNotFound",
                "missing Topology",
                spec.flavorNames().stream()
                        .flatMap(name -> Stream.ofNullable(flavors.get(name)))
                        .flatMap(flavor -> Stream.ofNullable(flavor.topologyName()))
                        .filter(name -> !topologies.containsKey(name)));
        noteDispatchRules(spec, causes);
        List<String> ancestry = ancestry(spec.cohortName());
        if (ancestry.size() > MAX_COHORT_DEPTH) {
            causes.put("CohortTooDeep", "has more than " + MAX_COHORT_DEPTH + " cohorts above it");
        } else if (isBroken(ancestry)) {
            causes.put("CohortCycle", "has cohorts that form a cycle: " + String.join(" -> ", ancestry));
        }
        return Activity.of(causes);
    }

    private void noteDispatchRules(ClusterQueue.Spec spec, Map<String, String> causes) {
        List<ClusterQueue.CheckRule> rules = spec.checkRules().stream()
                .filter(rule -> dispatchingChecks.getOrDefault(rule.name(), false))
                .toList();
        if (rules.size() > 1) {
            causes.put("MultipleMultiKueueAdmissionChecks", "has more than one MultiKueue check");
        }
        if (rules.stream()
                .anyMatch(
                        rule -> !rule.onFlavors().isEmpty() && !rule.onFlavors().containsAll(spec.flavorNames()))) {
            causes.put("MultiKueueAdmissionCheckAppliedPerFlavor", "has a MultiKueue check that leaves out a flavor");
        }
        if (!rules.isEmpty() && spec.checkRules().stream().anyMatch(rule -> provisionsNodes(rule.name()))) {
            causes.put(
                    "MultiKueueWithProvisioningRequest",
                    "has a provisioning check beside a MultiKueue check, which belongs on the workers");
        }
    }

    private static void note(Map<String, String> causes, String reason, String what, Stream<String> names) {
        String list = names.distinct().sorted().collect(joining(","));
        if (!list.isEmpty()) {
            causes.put(reason, "references " + what + "(s): " + list);
        }
    }
}
