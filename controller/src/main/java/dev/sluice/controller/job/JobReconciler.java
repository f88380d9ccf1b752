package dev.sluice.controller.job;

import dev.sluice.api.internal.ObservedRequests;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.node.Ground;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.Templates;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.request.PodRequests;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Gives a queued job one Workload, and lets the job run exactly while that Workload is admitted. */
class JobReconciler extends Reconciler {
    private static final Duration TIME_TO_REPORT = Duration.ofSeconds(30);

    private record StatusDue(Key subject) {}

    final JsonNode json;
    final List<Workload> workloads;
    final WorkloadPods pods;
    private final JobKind.Control control;

    JobReconciler(JobContext context, Key key, Jobs.Entry entry) {
        super(context, key, entry);
        json = entry.job.json();
        workloads = context.jobs().workloadsOf(key);
        pods = context.jobs().podsUnder(key);
        control = kind.control(job);
    }

    @Override
    final JobPlan plan() {
        JobKind.Ending ending = kind.ending(json).orElse(null);
        if (ending != null) {
            pods.pause();
            if (workloads.stream().anyMatch(workload -> workload.live() && workload.is(Conditions.ADMITTED))
                    && context.keepsQuota(key)) {
                return JobPlan.idle(new JobState(null, false, true, false, List.of()));
            }
            // A pod is let go only once its end is on record.
            boolean recorded = workloads.stream()
                    .allMatch(workload -> workload.is(Conditions.FINISHED)
                            || workload.metadata().deleting());
            return new JobPlan(
                    recorded ? writes.letGo(json) : Optional.empty(),
                    JobState.finished(ending.succeeded() ? "Succeeded" : "Failed", ending.message()));
        }
        if (job.deleting()) {
            pods.pause();
            return new JobPlan(writes.letGo(json), new JobState(null, isIdle(), false, false, List.of()));
        }
        Optional<Write> adoption = adoptFromKueue();
        if (adoption.isPresent()) {
            return new JobPlan(adoption, JobState.UNKNOWN);
        }
        if (!cluster.ownership().needsQueue(job) || kind.isExempt(json) || !kind.wantsQuota(json)) {
            pods.pause();
            return pods.isActive(key, context.timers()) ? JobPlan.idle(JobState.UNKNOWN) : wantingNothing();
        }
        // What the job asks for now is a new request, with a new place in the queue.
        Optional<Workload> held =
                workloads.stream().filter(JobReconciler::isOnHold).findFirst();
        if (held.isPresent() && !held.get().metadata().deleting()) {
            return JobPlan.of(discard(held.get()), JobState.UNKNOWN);
        }
        JobPlan plan;
        try {
            plan = planQueued();
        } catch (InvalidInputException e) {
            complain(e.reason());
            plan = JobPlan.idle(JobState.UNKNOWN);
        }
        return followingHold(plan, control == JobKind.Control.ENVELOPE ? Stream.ofNullable(own()) : workloads.stream());
    }

    /**
     * Kueue gives a service's Workload no controller, and makes the pods its owners too. Left so, it would outlive its
     * replica, could not be resized, and would pass for a pod group's once the service had gone.
     */
    private Optional<Write> adoptFromKueue() {
        return Optional.ofNullable(cluster.workloads.get(key))
                .filter(stored -> control == JobKind.Control.PODS
                        && !stored.metadata().deleting()
                        && stored.metadata().controller().isEmpty()
                        && stored.metadata().ownerReferences().stream()
                                .anyMatch(owner -> owner.uid().equals(job.uid())))
                .map(stored -> writes.editOwners(stored, patch -> {
                    patch.withArray("/metadata/ownerReferences")
                            .removeIf(owner -> Json.text(owner, "uid").equals(job.uid())
                                    || Json.decode(owner, Meta.Owner.class).is(ResourceType.POD));
                    JobWorkloads.adopt(patch, kind, job);
                    if (kind.isElastic(job)) {
                        patch.withObject("/metadata/annotations").put(Keys.SLICE_NAME, key.name());
                    }
                }));
    }

    /** A service that is scaled to zero keeps one Workload, on hold, as under Kueue. Any other job keeps none. */
    private JobPlan wantingNothing() {
        boolean scaledToZero = control == JobKind.Control.PODS
                && kind.isElastic(job)
                && cluster.ownership().needsQueue(job);
        Optional<Workload> surplus = workloads.stream()
                .sorted(Comparator.comparing(workload -> workload.is(Conditions.FINISHED)))
                .skip(scaledToZero ? 1 : 0)
                .findFirst();
        return new JobPlan(
                surplus.map(this::discard),
                scaledToZero && surplus.isEmpty()
                        ? new JobState(null, true, false, false, List.of(), false, null, true)
                        : JobState.UNKNOWN);
    }

    private static boolean isOnHold(Workload workload) {
        return workload.condition(Conditions.REQUEUED)
                .filter(requeued -> requeued.reason().equals(Refusal.Reason.OnHold.name()))
                .isPresent();
    }

    JobPlan planQueued() {
        return planWith(own());
    }

    @Nullable
    Workload own() {
        return cluster.workloads.get(key);
    }

    /** The name of the Workload that someone else has made for the job, or the empty string. */
    final String prebuiltName() {
        return job.marker(Keys.PREBUILT_WORKLOAD);
    }

    /** Null until the job has adopted it. */
    final @Nullable Workload adopted() {
        return workloads.stream()
                .filter(workload -> workload.key().name().equals(prebuiltName()))
                .findFirst()
                .orElse(null);
    }

    final Optional<Write> adopt() {
        Workload prebuilt = cluster.workloads.get(new Key(key.namespace(), prebuiltName()));
        if (prebuilt == null || prebuilt.metadata().controller().isPresent()) {
            complain("The prebuilt Workload " + prebuiltName()
                    + (prebuilt == null ? " doesn't exist yet" : " belongs to another job"));
            return Optional.empty();
        }
        return Optional.of(writes.editOwners(prebuilt, patch -> JobWorkloads.adopt(patch, kind, job)));
    }

    static JobPlan outOfSync() {
        return JobPlan.idle(
                JobState.finished(Slices.OUT_OF_SYNC, "The prebuilt workload is out of sync with its user job"));
    }

    /** Any other Workload that names this job as its owner is left to whoever made it. */
    final JobPlan planWith(@Nullable Workload current) {
        JobPlan plan = current == null ? new JobPlan(withoutWorkload(), JobState.UNKNOWN) : withWorkload(current);
        var others = new HashMap<Key, JobState>();
        workloads.stream()
                .filter(other -> current == null || !other.key().equals(current.key()))
                .forEach(other -> others.put(other.key(), JobState.UNKNOWN));
        return new JobPlan(plan.write(), plan.state(), others);
    }

    List<PodSet> podSets() {
        return kind.templates(json).stream().map(Template::podSet).toList();
    }

    boolean matches(Workload stored) {
        List<Template> templates = kind.templates(json);
        boolean started =
                control == JobKind.Control.OBJECT && (!kind.isHeld(json) || Templates.anyInjected(json, templates));
        List<PodSet> podSets = templates.stream().map(Template::podSet).toList();
        return JobWorkloads.matches(stored, job, podSets, started)
                && (kind.isHeld(json) || podSets.stream().noneMatch(podSet -> exceedsItsCut(podSet, stored)));
    }

    private boolean exceedsItsCut(PodSet podSet, Workload stored) {
        return podSet.minCount() != null
                && stored.reservation()
                        .flatMap(admission -> admission.assignment(podSet.name()))
                        .map(Admission.Assignment::count)
                        .filter(granted -> podSet.count() - spareIn(podSet) > granted)
                        .isPresent();
    }

    private int spareIn(PodSet podSet) {
        return kind.reclaimablePods(json).stream()
                .filter(spare -> spare.name().equals(podSet.name()))
                .mapToInt(WorkloadStatus.ReclaimablePods::count)
                .sum();
    }

    /** The job counts them from the size that it runs at, and its Workload from the size that it asked for. */
    List<WorkloadStatus.ReclaimablePods> reclaimablePods(Workload stored) {
        List<WorkloadStatus.ReclaimablePods> spare = kind.reclaimablePods(json);
        if (spare.isEmpty() || stored.spec().podSets().stream().allMatch(podSet -> podSet.minCount() == null)) {
            return spare;
        }
        Map<String, Integer> asked = countsOf(stored.spec().podSets());
        Map<String, Integer> running = countsOf(podSets());
        return spare.stream()
                .map(pods -> new WorkloadStatus.ReclaimablePods(
                        pods.name(),
                        pods.count() + asked.getOrDefault(pods.name(), 0) - running.getOrDefault(pods.name(), 0)))
                .toList();
    }

    static Map<String, Integer> countsOf(List<PodSet> podSets) {
        return podSets.stream().collect(Collectors.toMap(PodSet::name, PodSet::count, Math::max));
    }

    /** The nodes of a placed job are not free before its pods have left them, and whoever needs them would evict others. */
    boolean isActive() {
        boolean placed = workloads.stream()
                .anyMatch(workload ->
                        workload.reservation().filter(Admission::hasDomains).isPresent());
        return (kind.isActive(json) && !hasStaleStatus())
                || ((placed || control == JobKind.Control.PODS) && pods.isActive(key, context.timers()))
                || (placed && isLeavingItsNode());
    }

    /** An operator that is down, or that finds the job invalid, never reports that it has stopped. */
    private boolean hasStaleStatus() {
        if (control != JobKind.Control.OBJECT || !kind.isHeld(json) || context.keepsQuota(key)) {
            entry.staleStatus = null;
            return false;
        }
        Instant now = context.timers().now();
        if (entry.staleStatus == null || entry.staleStatus.generation() != job.generation()) {
            entry.staleStatus = new Jobs.StaleStatus(job.generation(), now);
        }
        Instant due = entry.staleStatus.since().plus(TIME_TO_REPORT);
        if (due.isAfter(now)) {
            // Not through this reconciler, which the timer would keep in memory with its job.
            Jobs jobs = context.jobs();
            Key subject = key;
            context.timers().set(new StatusDue(subject), due, () -> jobs.replan(subject));
        }
        return !due.isAfter(now);
    }

    /** Whatever the job says of itself, its quota is in use for as long as pods run under it. */
    private boolean isIdle() {
        return !isActive() && !context.keepsQuota(key);
    }

    private boolean isLeavingItsNode() {
        return kind.equals(JobKinds.POD)
                && job.deleting()
                && writes.isOnANode(json)
                && new WorkloadPods(List.of(new ManagedPod(key, key, entry.job, null)), context.jobs()::replan)
                        .isActive(key, context.timers());
    }

    boolean canRestart() {
        return kind.canRestart(json);
    }

    private Optional<Write> withoutWorkload() {
        Optional<Ownership.Ancestor> ancestor;
        try {
            // The webhook has judged a pod's owners, and would not have marked a child as managed.
            ancestor = job.labels().containsKey(Keys.MANAGED)
                    ? Optional.empty()
                    : context.jobs().queuedAncestor(kind, job);
        } catch (InvalidInputException ownerNotSeenYet) {
            return Optional.empty();
        }
        if (ancestor.isPresent()) {
            return asChildOf(ancestor.get());
        }
        if (!isInManagedNamespace()
                || ((control == JobKind.Control.PODS || !kind.isHeld(json)) && context.runsOnAnothersQuota(key))) {
            return Optional.empty();
        }
        List<PodSet> lost = entry.orphanedFrom;
        Optional<Write> stop = lost == null
                ? stop(List.of(), cause("NoMatchingWorkload", "Missing Workload; unable to restore pod templates"))
                : stop(lost, workloadDeleted());
        // A run that was cancelled before it started still needs quota for its finally tasks.
        return stop.isPresent() || (isActive() && control != JobKind.Control.ENVELOPE) ? stop : obtainWorkload();
    }

    /** A job that Sluice has held is seen through, even if its namespace has since been left out. */
    private boolean isInManagedNamespace() {
        Cluster.Namespace namespace = cluster.namespaces.get(job.namespace());
        if (namespace != null && namespace.metadata().deleting()) {
            return false;
        }
        return (job.annotations().containsKey(Keys.SUBMITTED_AT)
                        && (kind.isHeld(json) || control == JobKind.Control.PODS))
                || (namespace != null
                        && context.configuration()
                                .jobs()
                                .namespaces()
                                .matches(namespace.metadata().labels()));
    }

    /** A child runs on its ancestor's quota. Its own operator resumes it. */
    private Optional<Write> asChildOf(Ownership.Ancestor ancestor) {
        if (!cluster.ownership().isEnabled(ancestor.kind()) || ancestor.control() != JobKind.Control.OBJECT) {
            return Optional.empty();
        }
        Key parent = JobWorkloads.keyOf(ancestor.kind(), ancestor.metadata());
        List<Workload> quota = context.jobs().workloadsOf(parent);
        boolean covered = quota.isEmpty()
                ? context.jobs()
                        .find(parent)
                        .flatMap(owner -> owner.kind().ending(owner.json()))
                        .isPresent()
                : quota.stream().anyMatch(workload -> workload.is(Conditions.ADMITTED) && !Slices.isSpent(workload));
        return covered || kind.isHeld(json)
                ? Optional.empty()
                : writes.stop(json, List.of(), cause("NotAdmitted", "Its owner has no quota"));
    }

    Optional<Write> obtainWorkload() {
        return Optional.of(create(compose(key, podSets())));
    }

    /** What a serving kind asks for after its creation joins the queue then, and not in the job's first place. */
    final ObjectNode compose(Key name, List<PodSet> podSets) {
        ObjectNode workload = unowned(name, podSets);
        JobWorkloads.adopt(workload, kind, job);
        Jobs.EarlierRun earlier = entry.earlierRun;
        // The next stage of a pipeline has other pod sets, and a limit of its own.
        if (earlier != null
                && podSets.stream().anyMatch(podSet -> earlier.podSets().contains(podSet.name()))) {
            workload.withObject("/metadata/annotations")
                    .put(QuotaKeys.EARLIER_RUN_SECONDS, String.valueOf(earlier.seconds()));
        }
        if (control != JobKind.Control.PODS) {
            return workload;
        }
        context.predecessorOf(key)
                .map(old -> InheritedRequests.from(old, podSets))
                .filter(sizes -> !sizes.byPodSet().isEmpty())
                .ifPresent(sizes -> workload.withObject("/metadata/annotations")
                        .put(QuotaKeys.OBSERVED_REQUESTS, sizes.asAnnotation()));
        if (job.generation() > 1) {
            return submittedNow(workload);
        }
        // One that adopts its predecessor's pods takes its place too, so that the quota which they free comes to it.
        return context.predecessorOf(key)
                .filter(old -> Ownership.queueName(job)
                        .equals(Optional.of(old.localQueue().name())))
                .map(old -> submittedAt(workload, old.submittedAt()))
                .orElse(workload);
    }

    final ObjectNode submittedNow(ObjectNode workload) {
        return submittedAt(workload, context.timers().now());
    }

    private static ObjectNode submittedAt(ObjectNode workload, Instant time) {
        workload.withObject("/metadata/annotations")
                .put(Keys.SUBMITTED_AT, time.truncatedTo(ChronoUnit.MICROS).toString());
        return workload;
    }

    private JobPlan withWorkload(Workload stored) {
        boolean matches = matches(stored);
        // A second copy starts afresh, whatever the first has done.
        boolean startsAfresh =
                entry.job.isClaimed() && !stored.status().evictions().isEmpty();
        List<WorkloadStatus.ReclaimablePods> reclaimable =
                matches && !startsAfresh ? reclaimablePods(stored) : List.of();
        if (matches && Admissions.runs(stored) && Admissions.isDispatched(stored)) {
            return whileDispatched(stored, new JobState(null, false, podsReady(), true, reclaimable));
        }
        if (matches && Admissions.runs(stored)) {
            boolean held = kind.isHeld(json);
            // The pods that an elastic job has asked for and has no quota for yet are not due.
            boolean ready = control == JobKind.Control.PODS
                    ? pods.allReady(stored)
                    : !held && (podsReady() || (kind.isElastic(job) && pods.allReady(stored)));
            var running = new JobState(null, false, ready, true, reclaimable);
            return held ? start(stored, running) : whileRunning(stored, running);
        }
        Optional<Write> stop = stop(
                stored.spec().podSets(),
                matches ? whyStopped(stored) : cause("NoMatchingWorkload", "No matching Workload"));
        boolean idle = stop.isEmpty() && isIdle();
        var state = new JobState(null, idle, false, canRestart(), reclaimable);
        if (matches || !idle || stored.metadata().deleting()) {
            return new JobPlan(stop.or(() -> followLabels(stored)), state);
        }
        return replace(stored, state);
    }

    /** The worker gives the copy its own flavors. The original is only released, and a pod not even that, since it would run. */
    private JobPlan whileDispatched(Workload stored, JobState running) {
        if (!entry.job.isClaimed() || !kind.isHeld(json)) {
            return new JobPlan(followLabels(stored), running);
        }
        return JobPlan.of(
                writes.edit(Urgency.ADMISSION, JobEdit.ofSpec(json, kind::release))
                        .then(() -> writes.tell(
                                "Started",
                                "Admitted by clusterQueue " + cluster.clusterQueueOf(stored) + ", to run on the worker "
                                        + stored.status().clusterName())),
                running);
    }

    /** What a job that has stopped asks for next. */
    List<PodSet> podSetsAfter(Workload stored) {
        return podSets();
    }

    /** For a job that has stopped, and no longer asks for what its Workload does. */
    JobPlan replace(Workload stored, JobState state) {
        return JobPlan.of(
                stored.is(Conditions.QUOTA_RESERVED) || stored.is(Conditions.FINISHED)
                        ? discard(stored)
                        : writes.updateWorkload(
                                stored, spec(podSetsAfter(stored), stored.spec().active())),
                state);
    }

    JobPlan whileRunning(Workload stored, JobState running) {
        var ranks = new PodRanks(kind, json, pods);
        Set<ManagedPod> passedOver = new HashSet<>();
        pods.stream()
                .forEach(pod -> insteadOfRelease(pod, stored, ranks).ifPresent(order -> {
                    pods.order(pod, order);
                    passedOver.add(pod);
                }));
        pods.where(pod -> !passedOver.contains(pod)).releaseByCount(stored, cluster);
        return new JobPlan(
                isStranded(stored)
                        ? Optional.of(writes.displace(json, context.timers().now()))
                        : followLabels(stored),
                running);
    }

    private Optional<ManagedPod.Order> insteadOfRelease(ManagedPod pod, Workload stored, PodRanks ranks) {
        if (!pod.awaitsRelease()) {
            return Optional.empty();
        }
        if (isOutdated(pod, stored)) {
            return Optional.of(
                    new ManagedPod.Order.Discard("It was made from an earlier template, and is larger than its quota"));
        }
        if (ranks.isUnwanted(pod)) {
            // Its controller may wait for it to be ready before it deletes it.
            return Optional.of(new ManagedPod.Order.Discard("Its job has been scaled down"));
        }
        return ranks.lacksPlace(pod, stored) ? Optional.of(ManagedPod.Order.WAIT) : Optional.empty();
    }

    /** A serving kind's pods are made before it is admitted, and its controller may keep them through an edit. */
    private boolean isOutdated(ManagedPod pod, Workload stored) {
        if (control != JobKind.Control.PODS
                || job.generation() <= 1
                || stored.holding(Conditions.ADMITTED)
                        .filter(admitted -> !pod.metadata.creationTimestamp().isAfter(admitted.lastTransitionTime()))
                        .isEmpty()) {
            return false;
        }
        return stored.spec().podSets().stream()
                .filter(podSet -> podSet.name().equals(pod.role()))
                .flatMap(podSet -> ObservedRequests.of(stored.metadata())
                        .atLeast(podSet.name(), new PodRequests(podSet.podSpec(), List.of(), Map.of()).total())
                        .entrySet()
                        .stream())
                .anyMatch(reserved -> pod.requests()
                                .getOrDefault(reserved.getKey(), Quantity.ZERO)
                                .compareTo(reserved.getValue())
                        > 0);
    }

    /** A lone pod that was released to a node which has failed since would wait for it for ever. */
    private boolean isStranded(Workload stored) {
        return kind.equals(JobKinds.POD)
                && Json.textAt(json, "/spec/nodeName").isEmpty()
                && Admissions.domainsOf(stored, cluster).stream()
                        .anyMatch(ground -> ground.where().domains().stream()
                                .map(ground::ailmentOf)
                                .anyMatch(ailment ->
                                        ailment != Ground.Ailment.NONE && ailment != Ground.Ailment.CROWDED));
    }

    Optional<Write> stop(List<PodSet> original, JobKind.StopCause cause) {
        if (control == JobKind.Control.PODS) {
            pods.stop(cause);
        } else {
            pods.pause();
        }
        return writes.stop(json, original, cause);
    }

    boolean podsReady() {
        return kind.podsReady(json, context.jobs().readyChildrenOf(key));
    }

    JobEdit startEdit(Workload stored, Map<String, Injection> injections) {
        return kind.start(json, injections);
    }

    JobPlan start(Workload stored, JobState running) {
        // Nothing would run it here. Its reservation is about to be withdrawn.
        if (entry.job.isClaimed()) {
            return JobPlan.idle(running);
        }
        JobEdit edit;
        try {
            edit = startEdit(stored, Admissions.injections(stored, cluster));
        } catch (InvalidInputException conflict) {
            return JobPlan.idle(JobState.finished("FailedToStart", conflict.reason()));
        }
        Write write = writes.edit(Urgency.ADMISSION, edit);
        return JobPlan.of(
                edit.target() != JobEdit.Target.OBJECT
                        ? write
                        : write.then(() -> {
                            entry.complaint = "";
                            writes.tell("Started", "Admitted by clusterQueue " + cluster.clusterQueueOf(stored));
                            if (kind.equals(JobKinds.POD)) {
                                countUngating(stored);
                            }
                        }),
                running);
    }
}
