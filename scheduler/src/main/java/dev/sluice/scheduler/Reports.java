package dev.sluice.scheduler;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.order.Line;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.queue.Activity;
import dev.sluice.scheduler.queue.Holdings;
import dev.sluice.scheduler.queue.LocalQueueState;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Share;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.Context;
import dev.sluice.scheduler.round.Repairs;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the engine's state for conditions, queue status and metrics. Only the engine's thread may use it. */
public final class Reports {
    /** {@code parked} is the part of {@code pending} that will not be tried until something changes. */
    public record Load(int pending, int parked, int reserving, int admitted, Usage reservedUsage, Usage admittedUsage) {
        static Load of(int pending, int parked, Holdings holdings) {
            return new Load(
                    pending,
                    parked,
                    holdings.reserved().workloads(),
                    holdings.admitted().workloads(),
                    holdings.reserved().usage(),
                    holdings.admitted().usage());
        }
    }

    /** {@code cohorts} runs from the queue's own up to the root. */
    public record OfClusterQueue(
            ClusterQueue.Spec spec, Activity activity, Load load, Share share, List<String> cohorts) {}

    /** What waits in a queue: how many distinct shapes are in line and parked, and what they all ask for. */
    public record Backlog(int readyShapes, int parkedShapes, Map<String, Long> requests) {}

    public record OfLocalQueue(
            String clusterQueue,
            List<ResourceGroup> resourceGroups,
            Activity activity,
            Load load,
            Optional<LocalQueue.Consumed> consumed,
            double score) {}

    public record OfCohort(Share share, Usage subtreeQuota, List<String> ancestry) {}

    private final Context context;
    private final Queues queues;
    private final Repairs repairs;

    Reports(Context context, Repairs repairs) {
        this.repairs = repairs;
        this.context = context;
        queues = context.queues();
    }

    public List<Key> takeWorkloadsWithNewReasons() {
        return context.changes().takeWorkloadsToExplain();
    }

    public List<String> takeChangedClusterQueues() {
        return context.changes().takeQueuesToReport();
    }

    public List<Key> takeChangedLocalQueues() {
        return context.changes().takeLocalQueuesToReport();
    }

    public Optional<Demand> demand(Key workload) {
        return Optional.ofNullable(context.workloads().waiter(workload)).map(Waiter::demand);
    }

    /** All that wait or have quota. */
    public Stream<Key> workloads() {
        return Stream.concat(
                context.workloads().waiters().stream()
                        .map(waiter -> waiter.ticket().key()),
                context.workloads().reservations().stream().map(Reservation::key));
    }

    public Optional<Reservation> reservation(Key workload) {
        return Optional.ofNullable(context.workloads().reservation(workload));
    }

    public Collection<Reservation> reservations() {
        return context.workloads().reservations();
    }

    /** Whether a queue could have this much more right now, with nobody evicted and its reservations kept. */
    public boolean hasRoom(String clusterQueue, Usage more) {
        QueueState queue = queues.findClusterQueue(clusterQueue);
        return queue != null
                && queue.node().fits(more)
                && context.timePolicies().allowGrowth(queue, more);
    }

    /** Why a workload that has quota still lacks nodes. */
    public Optional<String> whyUnplaced(Key workload) {
        return repairs.status(workload);
    }

    /** Empty if the workload is not waiting. */
    public Optional<Refusal> whyWaiting(Key workload) {
        return Optional.ofNullable(context.workloads().waiter(workload)).map(this::whyWaiting);
    }

    private Refusal whyWaiting(Waiter waiter) {
        Key key = waiter.ticket().localQueue();
        LocalQueueState local = queues.findLocalQueue(key);
        if (local == null) {
            return new Refusal(Refusal.Reason.Misconfigured, "LocalQueue " + key.name() + " doesn't exist");
        }
        if (local.stopped()) {
            return new Refusal(Refusal.Reason.Suspended, "LocalQueue " + key.name() + " is inactive");
        }
        QueueState queue = queues.targetOf(local);
        String name = "ClusterQueue " + requireNonNull(local.spec()).clusterQueueName();
        if (queue == null) {
            return new Refusal(Refusal.Reason.Misconfigured, name + " doesn't exist");
        }
        if (!queue.activity().active()) {
            return new Refusal(
                    queue.activity().stopped() ? Refusal.Reason.Suspended : Refusal.Reason.Misconfigured,
                    name + " is inactive");
        }
        return waiter.refusal()
                .orElseGet(() ->
                        new Refusal(Refusal.Reason.PendingEvaluation, "Waiting behind earlier workloads in " + name));
    }

    public Optional<OfClusterQueue> clusterQueue(String name) {
        return Optional.ofNullable(queues.findClusterQueue(name)).map(queue -> {
            int pending = queue.line().size();
            Load load =
                    Load.of(pending, queue.activity().active() ? queue.line().parked() : pending, queue.holdings());
            return new OfClusterQueue(
                    queue.spec(), queue.activity(), load, queue.node().share(), cohortsAbove(name));
        });
    }

    /** From the queue's own cohort up to the root. */
    public List<String> cohortsAbove(String clusterQueue) {
        QueueState queue = queues.findClusterQueue(clusterQueue);
        return queue == null || queue.node().parent() == null
                ? List.of()
                : queues.catalog().ancestry(queue.spec().cohortName());
    }

    public Optional<OfLocalQueue> localQueue(Key key) {
        return Optional.ofNullable(queues.findLocalQueue(key)).map(local -> {
            QueueState queue = queues.targetOf(local);
            Activity activity = activityOf(local, queue);
            int parked = queue != null && activity.active() ? queue.line().parked(key) : local.pending();
            return new OfLocalQueue(
                    requireNonNull(local.spec()).clusterQueueName(),
                    queue == null ? List.of() : queue.spec().resourceGroups(),
                    activity,
                    Load.of(local.pending(), parked, local.holdings()),
                    local.pastUsage().saved(),
                    local.pastUsage().score());
        });
    }

    private static Activity activityOf(LocalQueueState local, @Nullable QueueState queue) {
        if (local.stopped()) {
            return new Activity(false, "Stopped", "LocalQueue is stopped");
        }
        if (queue == null || !queue.activity().active()) {
            return new Activity(
                    false,
                    queue == null ? "ClusterQueueDoesNotExist" : "ClusterQueueIsInactive",
                    "Can't submit new workloads to clusterQueue");
        }
        return new Activity(true, "Ready", "Can submit new workloads to localQueue");
    }

    /** Its cost is in the number of shapes. */
    public Backlog backlog(String clusterQueue) {
        QueueState queue = queues.findClusterQueue(clusterQueue);
        List<Line.ShapeCount> shapes = queue == null ? List.of() : queue.line().shapes();
        var requests = new TreeMap<String, Long>();
        shapes.forEach(shape -> shape.demand()
                .podSets()
                .forEach(podSet -> podSet.total()
                        .forEach((resource, amount) ->
                                requests.merge(resource, Amounts.multiply(amount, shape.workloads()), Amounts::add))));
        int parked = (int) shapes.stream().filter(Line.ShapeCount::parked).count();
        return new Backlog(shapes.size() - parked, parked, requests);
    }

    public Optional<Share> cohortShare(String name) {
        return Optional.ofNullable(queues.cohorts().get(name)).map(QuotaNode::share);
    }

    public Map<String, OfCohort> cohorts() {
        var reports = new TreeMap<String, OfCohort>();
        queues.cohorts().forEach((name, node) -> {
            var quota = new TreeMap<Pair, Long>();
            node.pairs().forEach(pair -> quota.put(pair, node.account(pair).total()));
            reports.put(
                    name,
                    new OfCohort(
                            node.share(), new Usage(quota), queues.catalog().ancestry(name)));
        });
        return reports;
    }
}
