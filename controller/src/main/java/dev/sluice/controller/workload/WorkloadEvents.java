package dev.sluice.controller.workload;

import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Transition;
import dev.sluice.controller.write.Events;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.round.Decision;
import java.time.Duration;
import java.util.Optional;

/** The events that tell of a Workload's changes. */
public final class WorkloadEvents {
    private static final ResourceType TYPE = Kind.WORKLOAD.type();

    private final Cluster cluster;
    private final Events events;

    public WorkloadEvents(Cluster cluster, Events events) {
        this.cluster = cluster;
        this.events = events;
    }

    public void record(Transition change) {
        Workload workload = change.after();
        Meta about = workload.metadata();
        String queue = cluster.clusterQueueOf(workload);
        if (change.gained(Conditions.QUOTA_RESERVED)) {
            events.normal(
                    TYPE,
                    about,
                    "QuotaReserved",
                    "Quota reserved in ClusterQueue " + queue + ", wait time since queued was "
                            + seconds(change.sinceQueued()));
        }
        if (change.gained(Conditions.ADMITTED)) {
            events.normal(
                    TYPE,
                    about,
                    "Admitted",
                    "Admitted by ClusterQueue " + queue + ", wait time since reservation was "
                            + seconds(change.since(Conditions.QUOTA_RESERVED)));
        }
        news(change, Conditions.QUOTA_RESERVED)
                .filter(reserved -> !reserved.holds() && !change.lost(Conditions.QUOTA_RESERVED))
                .ifPresent(waiting -> events.warning(
                        TYPE,
                        about,
                        waiting.reason().equals(Refusal.Reason.AdmissionGated.name()) ? waiting.reason() : "Pending",
                        waiting.message()));
        news(change, Conditions.DEACTIVATION_TARGET)
                .ifPresent(target -> events.warning(
                        TYPE,
                        about,
                        target.reason().equals(Evictions.ADMISSION_CHECK) ? "AdmissionCheckRejected" : target.reason(),
                        "Deactivating the workload: " + target.message()));
        news(change, Conditions.EVICTED)
                .filter(Condition::holds)
                .ifPresent(evicted -> events.normal(TYPE, about, "EvictedDueTo" + evicted.reason(), evicted.message()));
        news(change, Conditions.PREEMPTED)
                .filter(Condition::holds)
                .ifPresent(preempted -> events.normal(TYPE, about, "Preempted", preempted.message()));
        for (CheckState check : workload.status().admissionChecks()) {
            change.before().status().admissionChecks().stream()
                    .filter(old -> old.name().equals(check.name()) && old.state() != check.state())
                    .forEach(old -> events.normal(
                            TYPE,
                            about,
                            "AdmissionCheckUpdated",
                            "Admission check %s updated state from %s to %s"
                                    .formatted(check.name(), old.state(), check.state())));
        }
    }

    public void swapped(Workload workload, Swaps.Swap swap) {
        events.normal(
                TYPE,
                workload.metadata(),
                "NodesReplaced",
                "Replaced " + Swaps.describe(swap.hosts()) + " after " + seconds(swap.time()));
    }

    public void preempting(Decision.Preempt decision) {
        Workload preemptor = cluster.workloads.get(decision.preemptor().key());
        if (preemptor != null) {
            // Whoever reads this namespace's events must not learn the names of another's jobs.
            Key victim = decision.ticket().key();
            boolean own = victim.namespace().equals(preemptor.key().namespace());
            events.normal(
                    TYPE,
                    preemptor.metadata(),
                    "PreemptedWorkload",
                    "Preempted workload %s (UID: %s) in ClusterQueue %s"
                            .formatted(
                                    own ? victim : "of another namespace",
                                    decision.ticket().uid(),
                                    decision.clusterQueue()));
        }
    }

    private static Optional<Condition> news(Transition change, String type) {
        return change.after()
                .condition(type)
                .filter(condition -> !change.before().condition(type).equals(Optional.of(condition)));
    }

    private static String seconds(Duration time) {
        return Math.max(0, time.toSeconds()) + "s";
    }
}
