package dev.sluice.scheduler;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.internal.policy.TimePolicies;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.LocalQueueState;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.queue.Workloads;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.Contest;
import dev.sluice.scheduler.round.Context;
import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.round.Repair;
import dev.sluice.scheduler.round.Repairs;
import dev.sluice.scheduler.round.RoundListener;
import dev.sluice.scheduler.topology.Host;
import dev.sluice.scheduler.topology.Tenant;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.pcollections.TreePMap;

/**
 * A deterministic state machine. Tell it what has changed, the time included, then call {@link #schedule}. A null
 * argument means that the object is gone. Only a {@link View} or a {@link Snapshot} may cross to other threads.
 */
public final class Engine {
    /** Other people's pods come and go all the time, so waiting gangs look at the room that they leave only this often. */
    private static final Duration TENANT_PERIOD = Duration.ofSeconds(1);

    private final Context context;
    private final Repairs repairs;
    private final Queues queues;
    private final Workloads workloads;
    private final Contests contests;
    private View view = View.EMPTY;
    private @Nullable Instant nextSample;
    private Instant nextTenantLook = Instant.EPOCH;
    private boolean tenantLeft;
    private boolean nodesChanged;

    public Engine(Policy policy, RoundListener listener) {
        context = Context.empty(policy);
        queues = context.queues();
        workloads = context.workloads();
        repairs = new Repairs(context);
        contests = new Contests(context, listener);
    }

    public void setFlavor(String name, @Nullable ResourceFlavor flavor) {
        queues.setFlavor(name, flavor == null ? null : flavor.spec());
    }

    public void setTopology(String name, @Nullable Topology topology) {
        queues.setTopology(name, topology == null ? null : topology.spec());
    }

    public void setAdmissionCheck(String name, @Nullable AdmissionCheck check) {
        queues.setAdmissionCheck(name, check == null ? null : check.active());
        queues.setProvisioning(name, check == null ? null : check.provisionsNodes());
        queues.setDispatching(name, check == null ? null : check.dispatches());
    }

    public void setCohort(String name, @Nullable Cohort cohort) {
        queues.setCohort(name, cohort == null ? null : cohort.spec());
    }

    public void setClusterQueue(String name, @Nullable ClusterQueue queue) {
        queues.setClusterQueue(name, queue == null ? null : QueueState.Settings.of(queue));
    }

    public void setLocalQueue(Key key, @Nullable LocalQueue queue) {
        queues.setLocalQueue(key, queue);
    }

    /** It counts from now on, unless {@link TimePolicies#restore} says what it has used. */
    public void setBudget(String name, @Nullable Budget budget) {
        queues.setBudget(name, budget == null ? null : budget.spec());
    }

    public void setReservation(String name, @Nullable AdvanceReservation reservation) {
        // Writing its status must not count as a change.
        queues.setReservation(
                name,
                reservation == null
                        ? null
                        : new AdvanceReservation(reservation.metadata().identity(), reservation.spec(), null));
    }

    public TimePolicies timePolicies() {
        return context.timePolicies();
    }

    /** The listener hears of each reservation that comes on the books, with 1, or goes off them, with -1. */
    public void subscribe(ObjIntConsumer<Reservation> listener) {
        workloads.subscribe(listener);
    }

    public void setNamespace(String name, @Nullable Map<String, String> labels) {
        queues.setNamespace(name, labels);
    }

    public void setNode(String name, @Nullable Host host) {
        nodesChanged |= queues.fleet().setNode(name, host);
    }

    /** A pod that no assignment accounts for has come to a node, changed, or gone. */
    public void changeTenant(@Nullable Tenant before, @Nullable Tenant after) {
        if (Objects.equals(before, after)) {
            return;
        }
        if (before != null) {
            tenantLeft |= queues.fleet().count(before, -1);
        }
        if (after != null) {
            queues.fleet().count(after, 1);
        }
    }

    /** The workload has quota, and needs nodes for some of its pods. It stops needing them with a decision. */
    public void setRepair(Key key, @Nullable Repair repair) {
        nodesChanged |= repairs.set(key, repair);
    }

    /** The workload wants quota, and gives up any that it had. */
    public void enqueue(Ticket ticket, Demand demand) {
        workloads.enqueue(timePolicies().ticketOf(ticket, demand), demand);
    }

    /** The workload has quota. It is counted whether or not it fits. */
    public void hold(Reservation reservation) {
        workloads.hold(timePolicies().charged(reservation), context.alarms().now());
    }

    /** The workload neither wants nor has quota. */
    public void remove(Key key) {
        workloads.remove(key);
    }

    /** An engine that does not decide still says why workloads wait. */
    public void setDeciding(boolean deciding) {
        workloads.setDeciding(deciding);
        nodesChanged = true;
    }

    /** Checks the running sums against the reservations, and returns the queues in which it has corrected them. */
    public List<String> recount() {
        return workloads.recount();
    }

    public void advanceTo(Instant time) {
        context.alarms().advanceTo(time);
        queues.advanceTo(context.alarms().now());
    }

    /** When {@link #schedule} should run again even if nothing happens. */
    public Optional<Instant> nextAlarm() {
        return Stream.of(
                        context.alarms().next().stream(),
                        Stream.ofNullable(nextSample),
                        timePolicies().nextAlarm().stream(),
                        Stream.of(nextTenantLook).filter(time -> tenantLeft))
                .flatMap(Function.identity())
                .min(Comparator.naturalOrder());
    }

    /** Whether anything has changed that {@link #schedule} has not seen. */
    public boolean hasWork() {
        return nodesChanged || context.changes().hasWork() || timePolicies().hasWork();
    }

    /** Plays rounds in every cohort tree in which something has changed, until nothing more can be admitted. */
    public List<Decision> schedule() {
        queues.refresh();
        sampleUsageIfDue();
        var decisions = new ArrayList<Decision>();
        context.applyTimePolicies(decisions);
        followNodes(decisions);
        Deque<Contest> due = contests.due();
        // The trees take turns, so that a flood in one does not put all its writes before another's.
        for (Contest contest = due.poll(); contest != null; contest = due.poll()) {
            if (contest.playRound(decisions)) {
                due.add(contest);
            }
        }
        contests.played();
        timePolicies().settle();
        return decisions;
    }

    private void followNodes(List<Decision> decisions) {
        Instant now = context.alarms().now();
        if (tenantLeft && !now.isBefore(nextTenantLook)) {
            tenantLeft = false;
            nextTenantLook = now.plus(TENANT_PERIOD);
            queues.roomChanged(false);
        }
        if (nodesChanged) {
            queues.roomChanged(true);
        }
        if (workloads.deciding()
                && !repairs.isEmpty()
                && (nodesChanged || context.changes().willTryAny(queues.placing()))) {
            repairs.run(decisions);
        }
        nodesChanged = false;
    }

    private void sampleUsageIfDue() {
        Configuration.UsageSharing sharing = context.policy().usageSharing();
        Instant now = context.alarms().now();
        if (sharing != null && (nextSample == null || !now.isBefore(nextSample))) {
            workloads.sampleUsage(now, sharing);
            nextSample = now.plus(sharing.samplingInterval());
        }
    }

    /** The order as of the last {@link #schedule}. Its cost is in the number of queues that changed. */
    public View view() {
        TreePMap<String, Lineup> clusterQueues = view.clusterQueues();
        for (String name : context.changes().takeQueuesToPublish()) {
            QueueState queue = queues.findClusterQueue(name);
            clusterQueues = queue == null ? clusterQueues.minus(name) : clusterQueues.plus(name, queue.publish());
        }
        TreePMap<Key, String> localQueues = view.localQueues();
        for (Key key : context.changes().takeLocalQueuesToPublish()) {
            LocalQueueState local = queues.findLocalQueue(key);
            LocalQueue.Spec spec = local == null || local.stopped() ? null : local.spec();
            localQueues = spec == null ? localQueues.minus(key) : localQueues.plus(key, spec.clusterQueueName());
        }
        view = new View(clusterQueues, localQueues);
        return view;
    }

    /** Its cost is one reference for each workload, and a little for each queue and node. */
    public Snapshot snapshot() {
        return new Snapshot(
                context.alarms().now(),
                context.policy(),
                queues.copier(),
                workloads.memoryCopier(),
                List.copyOf(workloads.waiters()),
                List.copyOf(workloads.reservations()),
                new HashMap<>(workloads.granted()),
                timePolicies().copier(),
                timePolicies().nextAlarm().isPresent()
                        || context.alarms().next().isPresent());
    }

    void remember(Consumer<Workloads> memory) {
        memory.accept(workloads);
    }

    void configureBy(Consumer<Queues> copier) {
        copier.accept(queues);
    }

    /** Reasons and figures, as of the last {@link #schedule}. */
    public Reports reports() {
        return new Reports(context, repairs);
    }
}
