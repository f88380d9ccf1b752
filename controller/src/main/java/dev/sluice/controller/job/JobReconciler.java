package dev.sluice.controller.job;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.node.Ground;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.Templates;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Gives a queued job one Workload, and lets the job run exactly while that Workload is admitted. */
class JobReconciler extends Reconciler {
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
            return new JobPlan(writes.letGo(json), new JobState(null, !isActive(), false, false, List.of()));
        }
        if (!cluster.ownership().needsQueue(job) || kind.isExempt(json) || !kind.wantsQuota(json)) {
            pods.pause();
            boolean podsRemain = pods.isActive(key, context.timers());
            return new JobPlan(
                    workloads.stream()
                            .findFirst()
                            .filter(workload -> !podsRemain)
                            .map(this::discard),
                    JobState.UNKNOWN);
        }
        try {
            return planQueued();
        } catch (InvalidInputException e) {
            complain(e.reason());
            return JobPlan.idle(JobState.UNKNOWN);
        }
    }

    JobPlan planQueued() {
        return planWith(cluster.workloads.get(key));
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
        return JobWorkloads.matches(
                stored, job, templates.stream().map(Template::podSet).toList(), started);
    }

    List<WorkloadStatus.ReclaimablePods> reclaimablePods() {
        return kind.reclaimablePods(json);
    }

    boolean isActive() {
        return kind.isActive(json) || (control == JobKind.Control.PODS && pods.isActive(key, context.timers()));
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
                    : context.jobs().queuedAncestor(job);
        } catch (InvalidInputException ownerNotSeenYet) {
            return Optional.empty();
        }
        if (ancestor.isPresent()) {
            return asChildOf(ancestor.get());
        }
        if (!isInManagedNamespace()) {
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
        return control == JobKind.Control.PODS && job.generation() > 1 ? submittedNow(workload) : workload;
    }

    final ObjectNode submittedNow(ObjectNode workload) {
        workload.withObject("/metadata/annotations")
                .put(
                        Keys.SUBMITTED_AT,
                        context.timers().now().truncatedTo(ChronoUnit.MICROS).toString());
        return workload;
    }

    private JobPlan withWorkload(Workload stored) {
        boolean matches = matches(stored);
        List<WorkloadStatus.ReclaimablePods> reclaimable = matches ? reclaimablePods() : List.of();
        if (matches && Admissions.runs(stored)) {
            boolean held = kind.isHeld(json);
            boolean ready = control == JobKind.Control.PODS ? pods.allReady(stored) : !held && kind.podsReady(json);
            var running = new JobState(null, false, ready, true, reclaimable);
            return held ? start(stored, running) : whileRunning(stored, running);
        }
        Optional<Write> stop = stop(
                stored.spec().podSets(),
                matches ? whyStopped(stored) : cause("NoMatchingWorkload", "No matching Workload"));
        boolean idle = stop.isEmpty() && !isActive();
        var state = new JobState(null, idle, false, canRestart(), reclaimable);
        if (matches || !idle || stored.metadata().deleting()) {
            return new JobPlan(stop.or(() -> followLabels(stored)), state);
        }
        return replace(stored, state);
    }

    /** For a job that has stopped, and no longer asks for what its Workload does. */
    JobPlan replace(Workload stored, JobState state) {
        return JobPlan.of(
                stored.is(Conditions.QUOTA_RESERVED) || stored.is(Conditions.FINISHED)
                        ? discard(stored)
                        : writes.updateWorkload(
                                stored, spec(podSets(), stored.spec().active())),
                state);
    }

    JobPlan whileRunning(Workload stored, JobState running) {
        pods.releaseByCount(stored, cluster);
        return new JobPlan(
                isStranded(stored)
                        ? Optional.of(writes.displace(json, context.timers().now()))
                        : followLabels(stored),
                running);
    }

    /** A lone pod that was released to a node which has failed since would wait for it for ever. */
    private boolean isStranded(Workload stored) {
        return kind.equals(JobKinds.POD)
                && Json.textAt(json, "/spec/nodeName").isEmpty()
                && Admissions.domainsOf(stored, cluster).stream()
                        .anyMatch(ground -> ground.where().domains().stream()
                                .anyMatch(share -> ground.ailmentOf(share) != Ground.Ailment.NONE));
    }

    Optional<Write> stop(List<PodSet> original, JobKind.StopCause cause) {
        if (control == JobKind.Control.PODS) {
            pods.stop(cause);
        } else {
            pods.pause();
        }
        return writes.stop(json, original, cause);
    }

    JobPlan start(Workload stored, JobState running) {
        JobEdit edit;
        try {
            edit = kind.start(json, Admissions.injections(stored, cluster));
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
