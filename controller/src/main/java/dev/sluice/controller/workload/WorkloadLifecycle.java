package dev.sluice.controller.workload;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.config.Gate;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.controller.internal.quota.TimeRun;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.UnsuspendedKind;
import dev.sluice.kube.internal.replies.Replies;
import dev.sluice.scheduler.Reports;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.round.Decision;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides a Workload's next write from its stored state, its job's state and the engine's decisions. */
public final class WorkloadLifecycle {
    private static final Logger LOG = LoggerFactory.getLogger(WorkloadLifecycle.class);

    private static final String HELD = "It is held by its annotation " + Hold.KEY + ", until `sluice resume`";

    private record Deadline(Key key) {}

    private final Configuration configuration;
    private final Cluster cluster;
    private final Reports reports;
    private final EngineFeed feed;
    private final Timers timers;
    private final Swaps swaps;
    private final ReservationGrowth growth;
    private final Function<Workload, Optional<Correction>> corrections;
    private final Function<Workload, Stream<Key>> podsOfJob;

    /** The UIDs of Workloads that have no room left for an eviction or an end. Only deletion frees their quota. */
    private final Set<String> full = new HashSet<>();

    public WorkloadLifecycle(
            Configuration configuration, Cluster cluster, Reports reports, EngineFeed feed, Timers timers) {
        this(configuration, cluster, reports, feed, timers, workload -> Optional.empty(), workload -> Stream.empty());
    }

    public WorkloadLifecycle(
            Configuration configuration,
            Cluster cluster,
            Reports reports,
            EngineFeed feed,
            Timers timers,
            Function<Workload, Optional<Correction>> corrections,
            Function<Workload, Stream<Key>> podsOfJob) {
        this.podsOfJob = podsOfJob;
        swaps = new Swaps(configuration, cluster, feed);
        growth = new ReservationGrowth(configuration, cluster, feed);
        this.corrections = corrections;
        this.configuration = configuration;
        this.cluster = cluster;
        this.reports = reports;
        this.feed = feed;
        this.timers = timers;
    }

    public Swaps swaps() {
        return swaps;
    }

    public void forget(Key key) {
        timers.cancel(new Deadline(key));
    }

    /** {@code deletion} removes the Workload for good: through its job, if that would otherwise bring it back. */
    public Optional<Write> plan(Workload workload, JobState job, Supplier<Write> deletion) {
        var edit = new StatusEdit(workload, timers.now());
        edit.specificReasons = configuration.gates().contains(Gate.UnadmittedWorkloadsObservability);
        Optional<Write> write = next(edit, job, deletion);
        Key key = workload.key();
        edit.deadline()
                .ifPresentOrElse(at -> timers.set(new Deadline(key), at, () -> feed.refresh(key)), () -> forget(key));
        return write;
    }

    private Optional<Write> next(StatusEdit edit, JobState job, Supplier<Write> deletion) {
        Workload workload = edit.workload;
        if (workload.metadata().deleting() || workload.is(Conditions.FINISHED)) {
            // Sluice puts no finalizer on Workloads, but one that Kueue made has it.
            return Write.inUse(cluster.workloads, workload.metadata(), false)
                    .or(() -> isExpired(edit, job) ? Optional.of(deletion.get()) : Optional.empty());
        }
        if (full.contains(workload.metadata().uid())) {
            return Optional.of(Write.deletion(Urgency.ADMISSION, cluster.workloads, workload.metadata())
                    .then(() -> full.remove(workload.metadata().uid())));
        }
        if (job.finish() != null) {
            edit.set(
                    Conditions.FINISHED,
                    true,
                    job.finish().reason(),
                    job.finish().message());
            return Optional.of(write(Urgency.ADMISSION, edit));
        }
        if (job.onHold()) {
            Evictions.putOnHold(edit);
            return edit.changed() ? Optional.of(write(Urgency.ADMISSION, edit)) : Optional.empty();
        }
        Optional<Admission> reserve = feed.unwrittenReservation(workload.key());
        if (reserve.isPresent() && !job.lacksPods()) {
            return Optional.of(reserve(edit, reserve.get()));
        }
        if (workload.spec().active() && workload.is(Conditions.DEACTIVATION_TARGET)) {
            return Optional.of(Write.merge(
                    Urgency.ADMISSION,
                    cluster.workloads,
                    workload.metadata(),
                    Json.object().set("spec", Json.object().put("active", false))));
        }
        advance(edit, job);
        if (edit.changed()) {
            return Optional.of(write(Urgency.ADMISSION, edit));
        }
        if (isExpired(edit, job)) {
            return Optional.of(deletion.get());
        }
        explain(edit);
        return edit.changed() ? Optional.of(write(Urgency.EXPLANATION, edit)) : Optional.empty();
    }

    private Write write(Urgency urgency, StatusEdit edit) {
        AgingClock.update(edit, cluster);
        Meta metadata = edit.workload.metadata();
        Write write = Write.status(urgency, cluster.workloads, metadata, edit.status());
        boolean givesUpQuota = edit.workload.reservation().isPresent()
                && (edit.is(Conditions.EVICTED) || edit.is(Conditions.FINISHED));
        return !givesUpQuota
                ? write
                : write.otherwise(reply -> {
                    if (Replies.isTooLarge(reply.code(), reply.body()) && full.add(metadata.uid())) {
                        LOG.atWarn()
                                .addKeyValue("object", metadata.key())
                                .log("Deleting the Workload, since it is too large to record that it must stop");
                    }
                });
    }

    private Write reserve(StatusEdit edit, Admission admission) {
        edit.admission = admission;
        edit.resourceRequests = List.of();
        edit.set(
                Conditions.QUOTA_RESERVED,
                true,
                Conditions.QUOTA_RESERVED,
                "Quota reserved in ClusterQueue " + admission.clusterQueue());
        for (String type : List.of(Conditions.EVICTED, Conditions.PREEMPTED, PreemptionGates.BLOCKED)) {
            edit.holding(type)
                    .ifPresent(old -> edit.set(type, false, Conditions.QUOTA_RESERVED, "Previously: " + old.message()));
        }
        if (configuration.waitForPodsReady() != null) {
            Deadlines.reportPods(edit, false);
        }
        // Or else a job could escape its time limit by an edit, or by growing.
        WorkloadInputs.baseOf(edit.workload, cluster)
                .filter(base -> base.is(Conditions.ADMITTED))
                .map(base -> TimeRun.secondsOf(base, edit.now))
                .or(() -> TimeRun.carriedBy(edit.workload))
                .ifPresent(seconds -> edit.pastExecutionSeconds = seconds);
        followQueues(edit, admission);
        return write(Urgency.ADMISSION, edit)
                .then(() -> feed.written(edit.workload.key()))
                .otherwise(reply -> {
                    if (reply.refused()) {
                        feed.bench(edit.workload.metadata(), reply.problem());
                    }
                });
    }

    private void advance(StatusEdit edit, JobState job) {
        Workload workload = edit.workload;
        if (job.stillNeeded() != null && edit.admission != null) {
            edit.admission = edit.admission.cappedAt(job.stillNeeded());
        }

        if (!workload.spec().active() || feed.isRevoked(workload.key())) {
            Evictions.deactivate(edit);
        } else if (!(edit.is(Conditions.QUOTA_RESERVED) && edit.is(Conditions.EVICTED)) && !Checks.actOnFailure(edit)) {
            workload.reservation().ifPresent(admission -> supervise(edit, admission, job));
        }
        reportReplacements(edit, job.lacksPods());
        if (job.lacksPods()
                && !edit.is(Conditions.ADMITTED)
                && !(edit.is(Conditions.QUOTA_RESERVED) && edit.is(Conditions.EVICTED))
                && workload.spec().active()
                && edit.condition(Conditions.REQUEUED).map(Condition::holds).orElse(true)) {
            Evictions.awaitMissingPods(edit);
        }
        if (job.idle() && edit.is(Conditions.QUOTA_RESERVED)) {
            edit.holding(Conditions.EVICTED).ifPresent(evicted -> Evictions.release(edit, evicted, job.canRestart()));
        }
        // After the release, so that the write which requeues it also says how many pods it needs.
        if (configuration.reclaimablePods()) {
            reclaim(edit, job);
        }
        if (workload.spec().active()
                && job.canRestart()
                && !edit.is(Conditions.QUOTA_RESERVED)
                && !edit.is(Conditions.DEACTIVATION_TARGET)) {
            ClusterQueue queue = cluster.clusterQueues.get(cluster.clusterQueueOf(workload.localQueue()));
            LocalQueue local = cluster.localQueues.get(workload.localQueue());
            Evictions.requeueIfDue(
                    edit,
                    queue == null ? StopPolicy.None : queue.spec().stopPolicy(),
                    local == null ? StopPolicy.None : local.spec().stopPolicy());
        }
    }

    private static void reportReplacements(StatusEdit edit, boolean lacking) {
        if (lacking) {
            edit.set(
                    Conditions.WAITING_FOR_REPLACEMENTS,
                    true,
                    edit.holding(Conditions.EVICTED).map(Condition::reason).orElse("PodsFailed"),
                    "Some of the group's pods must be created again");
        } else if (edit.is(Conditions.WAITING_FOR_REPLACEMENTS)) {
            edit.set(Conditions.WAITING_FOR_REPLACEMENTS, false, Conditions.PODS_READY, "The group has all its pods");
        }
    }

    /** Counts only rise while the workload has quota, since what was freed may be someone else's by now. */
    private static void reclaim(StatusEdit edit, JobState job) {
        List<WorkloadStatus.ReclaimablePods> reported = job.reclaimable();
        var counts = new TreeMap<String, Integer>();
        Stream.concat(
                        edit.is(Conditions.QUOTA_RESERVED) ? edit.reclaimablePods.stream() : Stream.empty(),
                        reported.stream())
                .forEach(pods -> counts.merge(pods.name(), pods.count(), Math::max));
        // Where another controller reports on the job, an empty list says nothing.
        if (!reported.isEmpty() || (job.podsReady() != null && !edit.is(Conditions.QUOTA_RESERVED))) {
            edit.reclaimablePods = counts.entrySet().stream()
                    .map(entry -> new WorkloadStatus.ReclaimablePods(entry.getKey(), entry.getValue()))
                    .toList();
        }
    }

    /** For a workload that has quota and is not evicted. */
    private void supervise(StatusEdit edit, Admission admission, JobState job) {
        Decision eviction = feed.unwrittenEviction(edit.workload.key()).orElse(null);
        if (eviction instanceof Decision.Preempt preemption) {
            String message = describe(preemption);
            Evictions.evict(edit, Evictions.PREEMPTED, "", message);
            edit.set(Conditions.PREEMPTED, true, preemption.reason().name(), message);
            return;
        }
        if (eviction instanceof Decision.Requeue requeue) {
            if (requeue.reason().equals(Evictions.NODE_FAILURES)) {
                swaps.requeue(edit, requeue);
            } else {
                Evictions.evict(edit, requeue.reason(), "", requeue.why());
            }
            return;
        }
        if (Hold.isOn(edit.workload)) {
            // Only an eviction keeps it from regaining the place that an earlier one has cost it.
            if (edit.is(Conditions.ADMITTED) || !edit.evictions.isEmpty()) {
                Evictions.evict(edit, Hold.EVICTION, "", "Its job was put on hold");
            } else {
                cancel(edit, Refusal.Reason.OnHold, HELD);
            }
            return;
        }
        if (correct(edit, admission)) {
            return;
        }
        boolean moved = swaps.applyDecision(edit);
        followQueues(edit, admission);
        if (!moved) {
            swaps.watch(edit);
        }
        Optional<Instant> admittedAt = edit.holding(Conditions.ADMITTED).map(Condition::lastTransitionTime);
        if (admittedAt.isEmpty() || edit.is(Conditions.EVICTED) || Deadlines.enforceTimeLimit(edit, admittedAt.get())) {
            return;
        }
        Configuration.PodsReady rules = configuration.waitForPodsReady();
        if (rules != null) {
            if (job.podsReady() != null) {
                Deadlines.reportPods(edit, job.podsReady());
            }
            Deadlines.enforcePodsReady(
                    edit,
                    admittedAt.get(),
                    rules,
                    () -> Admissions.isDispatched(edit.workload)
                            ? Optional.empty()
                            : oldestUnscheduledPod(edit.workload));
        }
    }

    /** Plain pods own their Workload, and those of any other job are under it. */
    private Optional<Instant> oldestUnscheduledPod(Workload workload) {
        Stream<Key> owners = workload.metadata().ownerReferences().stream()
                .filter(owner -> owner.is(ResourceType.POD))
                .map(owner -> new Key(workload.key().namespace(), owner.name()));
        return Stream.concat(owners, podsOfJob.apply(workload))
                .flatMap(key -> Stream.ofNullable(cluster.boundPods.get(key)))
                .filter(pod -> pod.tenant() == null
                        && pod.assigned() == null
                        && !pod.ended()
                        && !pod.metadata().deleting())
                .map(pod -> pod.metadata().creationTimestamp())
                .min(Comparator.naturalOrder());
    }

    /** Returns whether the reservation no longer stood as it was. */
    private boolean correct(StatusEdit edit, Admission admission) {
        Correction correction = corrections.apply(edit.workload).orElse(null);
        if (correction instanceof Correction.Withdraw withdraw) {
            cancel(edit, Refusal.Reason.WaitingForQuota, withdraw.message());
            return true;
        }
        if (!edit.is(Conditions.ADMITTED)) {
            Optional<String> outdated = growth.whyOutdated(edit.workload, admission);
            outdated.ifPresent(why -> cancel(edit, Refusal.Reason.PendingEvaluation, why));
            return outdated.isPresent();
        }
        if (correction instanceof Correction.Postpone postpone) {
            Deadlines.postpone(edit, postpone);
            return true;
        }
        return growth.follow(edit, admission, (Correction.TakeBack) correction);
    }

    /** Applies the queues' stop policies and admission checks to a reservation. */
    private void followQueues(StatusEdit edit, Admission admission) {
        ClusterQueue queue = cluster.clusterQueues.get(admission.clusterQueue());
        LocalQueue local = cluster.localQueues.get(edit.workload.localQueue());
        String localName = "LocalQueue " + edit.workload.localQueue().name();
        String queueName = "ClusterQueue " + admission.clusterQueue();
        if (edit.is(Conditions.ADMITTED)) {
            if (local != null && local.spec().stopPolicy() == StopPolicy.HoldAndDrain) {
                Evictions.evict(edit, Evictions.LOCAL_QUEUE_STOPPED, "", "The LocalQueue is stopped");
            } else if (queue != null && queue.spec().stopPolicy() == StopPolicy.HoldAndDrain) {
                Evictions.evict(edit, Evictions.CLUSTER_QUEUE_STOPPED, "", "The ClusterQueue is stopped");
            } else if (queue != null && !Admissions.isDispatched(edit.workload)) {
                Checks.require(edit, queue.spec().checksFor(admission.flavorNames()));
            }
        } else if (local == null) {
            cancel(edit, Refusal.Reason.Misconfigured, localName + " is terminating or missing");
        } else if (queue == null || queue.metadata().deleting()) {
            cancel(edit, Refusal.Reason.Misconfigured, queueName + " is terminating or missing");
        } else if (local.spec().stopPolicy() != StopPolicy.None || queue.spec().stopPolicy() != StopPolicy.None) {
            cancel(
                    edit,
                    Refusal.Reason.Suspended,
                    (local.spec().stopPolicy() != StopPolicy.None ? localName : queueName) + " is stopped");
        } else {
            Checks.require(edit, queue.spec().checksFor(admission.flavorNames()));
        }
    }

    private static void cancel(StatusEdit edit, Refusal.Reason reason, String message) {
        Evictions.unreserve(edit, reason, message);
        Checks.reset(edit);
    }

    private String describe(Decision.Preempt decision) {
        Workload preemptor = cluster.workloads.get(decision.preemptor().key());
        return "Preempted to accommodate a workload (UID: %s, JobUID: %s) due to %s; preemptor path: %s; preemptee path: %s"
                .formatted(
                        decision.preemptor().uid(),
                        preemptor == null
                                ? "UNKNOWN"
                                : preemptor.metadata().labels().getOrDefault(Keys.JOB_UID, "UNKNOWN"),
                        decision.reason().description(),
                        pathOf(decision.preemptorQueue()),
                        pathOf(decision.clusterQueue()));
    }

    private String pathOf(String clusterQueue) {
        return reports.cohortsAbove(clusterQueue).stream()
                .reduce("/" + clusterQueue, (path, cohort) -> "/" + cohort + path);
    }

    private void explain(StatusEdit edit) {
        Workload workload = edit.workload;
        if (edit.is(Conditions.QUOTA_RESERVED)) {
            return;
        }
        Optional<Refusal> why = reports.whyWaiting(workload.key()).or(() -> whyNotQueued(workload));
        why.ifPresent(refusal -> edit.setWaiting(refusal.reason(), refusal.message()));
        if (configuration.gates().contains(Gate.MultiKueueOrchestratedPreemption)) {
            PreemptionGates.report(edit, why.orElse(null));
        }
        reports.demand(workload.key())
                .ifPresent(demand -> edit.resourceRequests = demand.podSets().stream()
                        .map(podSet ->
                                new WorkloadStatus.PodSetRequest(podSet.name(), Amounts.quantities(podSet.total())))
                        .toList());
    }

    private static Optional<Refusal> whyNotQueued(Workload workload) {
        if (!workload.spec().active()) {
            return workload.holding(Conditions.EVICTED)
                    .map(evicted -> new Refusal(Refusal.Reason.Deactivated, evicted.message()));
        }
        if (Hold.isOn(workload)) {
            return Optional.of(new Refusal(Refusal.Reason.OnHold, HELD));
        }
        return Optional.of(workload.admissionGates())
                .filter(gates -> !gates.isEmpty())
                .map(gates -> new Refusal(
                        Refusal.Reason.AdmissionGated, "Admission is gated by: " + String.join(",", gates)));
    }

    private boolean isExpired(StatusEdit edit, JobState job) {
        Configuration.Retention retention = configuration.retention();
        Optional<Instant> expiry;
        if (edit.is(Conditions.FINISHED)) {
            // A job that can still run would get a new Workload.
            expiry = edit.holding(Conditions.FINISHED)
                    .filter(finished -> job.finish() != null || job.podsReady() == null)
                    .flatMap(finished ->
                            Optional.ofNullable(retention.afterFinished()).map(finished.lastTransitionTime()::plus));
        } else {
            // Expiry deletes the job, which is too much for a service that one replica's trouble has stopped.
            boolean serving = cluster.ownership()
                    .kindOfOwner(edit.workload.metadata())
                    .filter(owner -> owner instanceof UnsuspendedKind && !(owner instanceof ForeignKind))
                    .isPresent();
            expiry = edit.holding(Conditions.EVICTED)
                    .filter(evicted -> !serving
                            && !edit.workload.spec().active()
                            && evicted.reason().startsWith(Evictions.DEACTIVATED_DUE_TO))
                    .flatMap(evicted ->
                            Optional.ofNullable(retention.afterDeactivated()).map(evicted.lastTransitionTime()::plus));
        }
        return !edit.workload.metadata().deleting()
                && expiry.filter(edit::reached).isPresent();
    }
}
