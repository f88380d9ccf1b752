package dev.sluice.controller.workload;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.node.Ground;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.round.Repair;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The node replacer. Keeps a reservation's domains whole: it asks the engine for those that are lost or delayed, and
 * writes its answers.
 */
public final class Swaps {
    private static final int MAX_LISTED_NODES = 8;

    private record Outage(Instant noticed, Instant since, List<String> hosts) {}

    private final Configuration.Placing rules;
    private final Cluster cluster;
    private final Engine engine;
    private final EngineFeed feed;
    private final WorkloadInputs inputs;
    private final Map<Key, Outage> outages = new HashMap<>();

    /** A replacement that has been stored. */
    public record Swap(List<String> hosts, Duration time, boolean afterEvictions) {}

    Swaps(Configuration configuration, Cluster cluster, EngineFeed feed) {
        rules = configuration.placing();
        this.cluster = cluster;
        engine = feed.engine;
        this.feed = feed;
        inputs = feed.inputs;
    }

    /** Call this before the engine is told of the change. */
    public Optional<Swap> workloadChanged(Key key, @Nullable Workload after, Instant now) {
        Admission stored = after == null || !after.live() || after.is(Conditions.EVICTED)
                ? null
                : after.reservation().orElse(null);
        if (stored == null) {
            outages.remove(key);
            return Optional.empty();
        }
        return feed.unwrittenPlacement(key)
                .filter(place -> stored.placed(place.domains()).equals(stored))
                .flatMap(place -> Optional.ofNullable(outages.remove(key))
                        .map(outage ->
                                new Swap(outage.hosts, Duration.between(outage.since, now), place.afterEvictions())));
    }

    /** Writes what the engine has decided, and returns whether it has. */
    boolean applyDecision(StatusEdit edit) {
        Key key = edit.workload.key();
        Optional<Decision.Place> place = feed.unwrittenPlacement(key);
        place.ifPresent(decision -> {
            edit.admission = requireNonNull(edit.admission).placed(decision.domains());
            edit.unhealthyNodes = List.of();
        });
        return place.isPresent();
    }

    void requeue(StatusEdit edit, Decision.Requeue decision) {
        Outage outage = outages.get(edit.workload.key());
        Evictions.evict(
                edit,
                Evictions.NODE_FAILURES,
                "",
                "Cannot replace " + (outage == null ? "its failed nodes" : describe(outage.hosts)) + ": "
                        + decision.why());
    }

    static String describe(List<String> hosts) {
        return "node(s) " + hosts.stream().limit(MAX_LISTED_NODES).collect(Collectors.joining(", "))
                + (hosts.size() > MAX_LISTED_NODES ? " and " + (hosts.size() - MAX_LISTED_NODES) + " more" : "");
    }

    /** For a reservation on which the engine has nothing to say yet. */
    void watch(StatusEdit edit) {
        Admission admission = edit.admission;
        if (admission == null || edit.is(Conditions.EVICTED) || !cluster.nodeIndex.isComplete()) {
            return;
        }
        if (admission.awaitsDomains()) {
            placeDelayed(edit, admission);
        } else if (admission.hasDomains()
                && WorkloadInputs.baseOf(edit.workload, cluster).isEmpty()) {
            List<Ground> grounds = Ground.allOf(edit.workload, admission, cluster);
            if (!replaceLost(edit, admission, grounds)) {
                grounds.forEach(ground -> trim(edit, ground));
            }
        }
    }

    private void placeDelayed(StatusEdit edit, Admission admission) {
        Key key = edit.workload.key();
        boolean due = edit.checks.stream().allMatch(check -> check.state() == CheckState.State.Ready);
        engine.setRepair(
                key,
                due
                        ? repair(
                                edit.workload,
                                admission,
                                Admission.Assignment::awaitsDomains,
                                Map.of(),
                                Repair.Recourse.WAIT)
                        : null);
        engine.reports()
                .whyUnplaced(key)
                .ifPresent(why -> edit.set(Conditions.ADMITTED, false, "PendingDelayedTopologyRequests", why));
    }

    /** A lone pod cannot move once it is admitted, so its Workload keeps its assignment. Returns whether anything is lost. */
    private boolean replaceLost(StatusEdit edit, Admission admission, List<Ground> grounds) {
        Workload workload = edit.workload;
        if (!rules.swapsNodes()
                || (edit.is(Conditions.ADMITTED)
                        && workload.metadata()
                                .controller()
                                .filter(owner -> owner.is(ResourceType.POD))
                                .isPresent())) {
            return false;
        }
        Instant noticed = Optional.ofNullable(outages.remove(workload.key()))
                .map(Outage::noticed)
                .orElse(edit.now);
        var failedNodes = new FailedNodes(edit, grounds, noticed, rules.swapsUnderLivePods());
        List<String> hosts = failedNodes.hosts();
        edit.unhealthyNodes = hosts.stream()
                .limit(MAX_LISTED_NODES)
                .map(WorkloadStatus.UnhealthyNode::new)
                .toList();
        if (hosts.isEmpty()) {
            engine.setRepair(workload.key(), null);
            return false;
        }
        outages.put(workload.key(), new Outage(noticed, failedNodes.since, hosts));
        Repair.Recourse lastResort =
                rules.requeuesWithoutRoom() ? Repair.Recourse.EVICT_OR_REQUEUE : Repair.Recourse.EVICT_OR_WAIT;
        engine.setRepair(
                workload.key(),
                repair(
                        workload,
                        admission,
                        assignment -> assignment.domains().isPresent(),
                        failedNodes.byPodSet,
                        failedNodes.lasting ? lastResort : Repair.Recourse.WAIT));
        return true;
    }

    private Repair repair(
            Workload workload,
            Admission admission,
            Predicate<Admission.Assignment> wanted,
            Map<String, Map<String, Integer>> lost,
            Repair.Recourse recourse) {
        var podSets = new ArrayList<Demand.PodSetDemand>();
        var flavors = new HashMap<String, String>();
        for (Demand.PodSetDemand podSet : inputs.demand(workload).podSets()) {
            admission
                    .assignment(podSet.name())
                    .filter(wanted)
                    .filter(assignment -> podSet.gang() != null)
                    .ifPresent(assignment -> {
                        // The spec's counts tell a leader from its workers, whichever of them have finished.
                        int count = lost.isEmpty()
                                ? Math.min(podSet.count(), requireNonNullElse(assignment.count(), podSet.count()))
                                : (int) assignment.domains().orElseThrow().podCount();
                        podSets.add(podSet.withCount(count)
                                .withPlacement(Ground.afterChecks(podSet.placement(), workload, podSet.name())));
                        flavors.put(podSet.name(), inputs.placingFlavor(assignment));
                    });
        }
        return new Repair(podSets, flavors, lost, recourse);
    }

    /** Gives back the places of pods that have finished or been scaled away, once it is clear which those are. */
    private static void trim(StatusEdit edit, Ground ground) {
        // A pod set that has finished whole is not booked, whatever its assignment says, unless a slice may build on
        // that.
        if (ground.spare() <= 0
                || (ground.spare() == ground.where().podCount()
                        && !edit.workload.metadata().annotations().containsKey(Keys.SLICE_NAME))) {
            return;
        }
        Map<List<String>, Integer> occupied = ground.occupancy(true);
        var kept = new TopologyDomains(
                ground.where().levels(),
                ground.where().domains().stream()
                        .filter(share -> occupied.containsKey(share.values()))
                        .map(share -> new TopologyDomains.Domain(
                                share.values(), Math.min(share.count(), occupied.getOrDefault(share.values(), 0))))
                        .toList());
        if (kept.podCount() == ground.where().podCount() - ground.spare()) {
            edit.admission =
                    requireNonNull(edit.admission).placed(Map.of(ground.podSet().name(), kept));
        }
    }
}
