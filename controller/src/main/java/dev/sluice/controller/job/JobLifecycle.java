package dev.sluice.controller.job;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.metrics.WorkloadMetrics;
import dev.sluice.controller.workload.Arrivals;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobKind.StopCause;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.Templates;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Gives each queued job one Workload, and lets the job run exactly while that Workload is admitted. */
public final class JobLifecycle {
    private final Configuration configuration;
    private final Cluster cluster;
    private final Jobs jobs;
    private final Arrivals arrivals;
    private final Events events;
    private final WorkloadMetrics metrics;
    private final Timers timers;
    private final Priorities priorities;
    private final Orphans orphans;

    public JobLifecycle(
            Configuration configuration,
            Cluster cluster,
            Jobs jobs,
            Arrivals arrivals,
            Events events,
            WorkloadMetrics metrics,
            Timers timers) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.jobs = jobs;
        this.arrivals = arrivals;
        this.events = events;
        this.metrics = metrics;
        this.timers = timers;
        priorities = new Priorities(cluster);
        orphans = new Orphans(cluster, jobs);
    }

    public void workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        jobs.workloadChanged(key, before, after);
        if (before != null && after == null) {
            orphans.forget(before);
        } else if (before != null
                && after != null
                && after.is(Conditions.FINISHED)
                && !before.is(Conditions.FINISHED)) {
            jobs.find(key)
                    .ifPresent(job -> events.normal(
                            job.kind().type(),
                            job.metadata(),
                            "FinishedWorkload",
                            "Workload '" + key + "' is declared finished"));
        }
    }

    public JobPlan plan(Key key, @Nullable Workload workload) {
        Jobs.Entry entry = jobs.get(key);
        JobPlan plan = JobPlan.idle(JobState.UNKNOWN);
        try {
            if (entry != null
                    && (workload == null
                            || workload.metadata()
                                    .controller()
                                    .filter(owner -> owner.uid()
                                            .equals(entry.job.metadata().uid()))
                                    .isPresent())) {
                plan = new Step(key, entry, workload).plan();
            } else if (workload != null) {
                plan = orphans.plan(workload);
            }
            return plan;
        } finally {
            if (entry == null
                    || entry.delayed
                    || plan.write()
                            .filter(write -> write.request().method().equals("POST"))
                            .isEmpty()) {
                arrivals.stopExpecting(key);
            }
        }
    }

    /** Removes a Workload whose time is up. An unfinished job would make a new one, so then the job goes. */
    public Write deletion(Workload workload) {
        return jobs.find(workload.key())
                .filter(job -> !workload.is(Conditions.FINISHED))
                .map(job -> Write.deletion(Urgency.INTAKE, cluster.jobs(job.kind()), job.metadata()))
                .orElseGet(() -> Write.deletion(Urgency.INTAKE, cluster.workloads, workload.metadata()));
    }

    /** One look at one job. */
    private final class Step {
        private final Key key;
        private final Jobs.Entry entry;
        private final @Nullable Workload workload;
        private final JobKind kind;
        private final Meta job;
        private final JsonNode json;
        private final JobWrites writes;

        Step(Key key, Jobs.Entry entry, @Nullable Workload workload) {
            this.key = key;
            this.entry = entry;
            this.workload = workload;
            kind = entry.job.kind();
            job = entry.job.metadata();
            json = entry.job.json();
            writes = new JobWrites(cluster, events, entry.job, this::complain);
        }

        JobPlan plan() {
            JobKind.Ending ending = kind.ending(json).orElse(null);
            if (ending != null) {
                // A pod is let go only once its end is on record.
                boolean recorded = workload == null
                        || workload.is(Conditions.FINISHED)
                        || workload.metadata().deleting();
                return new JobPlan(
                        recorded ? writes.letGo(json) : Optional.empty(),
                        JobState.finished(ending.succeeded() ? "Succeeded" : "Failed", ending.message()));
            }
            if (job.deleting()) {
                return new JobPlan(
                        writes.letGo(json), new JobState(null, !kind.isActive(json), false, false, List.of()));
            }
            if (Ownership.queueName(job).isEmpty() || kind.isExempt(json)) {
                return new JobPlan(Optional.ofNullable(workload).map(this::discard), JobState.UNKNOWN);
            }
            try {
                return workload == null ? new JobPlan(withoutWorkload(), JobState.UNKNOWN) : withWorkload(workload);
            } catch (InvalidInputException e) {
                complain(e.reason());
                return JobPlan.idle(JobState.UNKNOWN);
            }
        }

        private Optional<Write> withoutWorkload() {
            Optional<Ownership.Ancestor> ancestor;
            try {
                ancestor = jobs.queuedAncestor(job);
            } catch (InvalidInputException ownerNotSeenYet) {
                return Optional.empty();
            }
            if (ancestor.isPresent()) {
                return asChildOf(ancestor.get());
            }
            Cluster.Namespace namespace = cluster.namespaces.get(job.namespace());
            if (namespace != null && namespace.metadata().deleting()) {
                return Optional.empty();
            }
            boolean heldByUs = kind.isHeld(json) && job.annotations().containsKey(Keys.SUBMITTED_AT);
            if (!heldByUs
                    && (namespace == null
                            || !configuration
                                    .jobs()
                                    .namespaces()
                                    .matches(namespace.metadata().labels()))) {
                return Optional.empty();
            }
            List<PodSet> lost = entry.orphanedFrom;
            Optional<Write> stop = lost == null
                    ? writes.stop(
                            json,
                            List.of(),
                            cause("NoMatchingWorkload", "Missing Workload; unable to restore pod templates"))
                    : writes.stop(json, lost, cause(StopCause.WORKLOAD_DELETED, "Workload is deleted"));
            return stop.isPresent() || kind.isActive(json) ? stop : Optional.of(create());
        }

        /** A child runs on its ancestor's quota. Its own operator resumes it. */
        private Optional<Write> asChildOf(Ownership.Ancestor ancestor) {
            Workload parent = cluster.workloads.get(JobWorkloads.keyOf(ancestor.kind(), ancestor.metadata()));
            boolean covered = parent == null
                    ? jobs.find(JobWorkloads.keyOf(ancestor.kind(), ancestor.metadata()))
                            .flatMap(owner -> owner.kind().ending(owner.json()))
                            .isPresent()
                    : parent.is(Conditions.ADMITTED);
            return covered || kind.isHeld(json)
                    ? Optional.empty()
                    : writes.stop(json, List.of(), cause("NotAdmitted", "Its owner has no quota"));
        }

        private Write create() {
            List<PodSet> podSets = podSets(kind.templates(json));
            Write write = writes.createWorkload(JobWorkloads.compose(
                    kind,
                    job,
                    spec(podSets, priorities.of(job, podSets), true),
                    configuration.jobs().labelKeysToCopy()));
            return write.then(() -> {
                        entry.complaint = "";
                        writes.tell("CreatedWorkload", "Created Workload: " + key);
                        metrics.created(
                                kind.type().kind(), Duration.between(JobWorkloads.submittedAt(job), timers.now()));
                    })
                    .otherwise(write.onFailure().andThen(reply -> {
                        entry.delayed = true;
                        arrivals.stopExpecting(key);
                    }));
        }

        private JobPlan withWorkload(Workload stored) {
            List<Template> templates = kind.templates(json);
            List<PodSet> podSets = podSets(templates);
            boolean held = kind.isHeld(json);
            boolean matches =
                    JobWorkloads.matches(stored, job, podSets, !held || Templates.anyInjected(json, templates));
            Admission admission = stored.reservation()
                    .filter(granted ->
                            stored.live() && stored.is(Conditions.ADMITTED) && !stored.is(Conditions.EVICTED))
                    .orElse(null);
            List<WorkloadStatus.ReclaimablePods> reclaimable = matches ? kind.reclaimablePods(json) : List.of();
            if (matches && admission != null) {
                var running = new JobState(null, false, !held && kind.podsReady(json), true, reclaimable);
                return held ? start(stored, admission, running) : new JobPlan(followLabels(stored), running);
            }
            Optional<Write> stop = writes.stop(
                    json,
                    stored.spec().podSets(),
                    matches ? whyStopped(stored) : cause("NoMatchingWorkload", "No matching Workload"));
            boolean idle = stop.isEmpty() && !kind.isActive(json);
            var state = new JobState(null, idle, false, kind.canRestart(json), reclaimable);
            if (matches || !idle || stored.metadata().deleting()) {
                return new JobPlan(stop.or(() -> followLabels(stored)), state);
            }
            Write replace = stored.is(Conditions.QUOTA_RESERVED) || stored.is(Conditions.FINISHED)
                    ? discard(stored)
                    : writes.updateWorkload(
                            stored,
                            spec(
                                    podSets,
                                    priorities.of(job, podSets),
                                    stored.spec().active()));
            return new JobPlan(Optional.of(replace), state);
        }

        private JobPlan start(Workload stored, Admission admission, JobState running) {
            JobEdit edit;
            try {
                edit = kind.start(json, Injection.forAll(stored, admission, this::flavor));
            } catch (InvalidInputException conflict) {
                return JobPlan.idle(JobState.finished("FailedToStart", conflict.reason()));
            }
            Write write = writes.edit(Urgency.ADMISSION, edit);
            return new JobPlan(
                    Optional.of(
                            edit.target() != JobEdit.Target.OBJECT
                                    ? write
                                    : write.then(() -> {
                                        entry.complaint = "";
                                        writes.tell("Started", "Admitted by clusterQueue " + admission.clusterQueue());
                                        if (kind.type().equals(ResourceType.POD)) {
                                            stored.holding(Conditions.ADMITTED)
                                                    .ifPresent(admitted -> metrics.ungated(
                                                            stored,
                                                            Duration.between(
                                                                    admitted.lastTransitionTime(), timers.now())));
                                        }
                                    })),
                    running);
        }

        private ResourceFlavor.Spec flavor(String name) {
            ResourceFlavor flavor = cluster.flavors.get(name);
            if (flavor == null) {
                throw new InvalidInputException("ResourceFlavor " + name + " doesn't exist");
            }
            return flavor.spec();
        }

        /** Carries over the two things that may change on a job without changing what it asks for. */
        private Optional<Write> followLabels(Workload stored) {
            if (stored.metadata().deleting() || stored.is(Conditions.FINISHED)) {
                return Optional.empty();
            }
            if (!stored.admissionGates().equals(Workload.admissionGates(job))) {
                return Optional.of(writes.ungateWorkload(stored));
            }
            String wanted = job.labels().getOrDefault(Keys.PRIORITY_CLASS, "");
            if (wanted.isEmpty() || wanted.equals(stored.priorityClassName())) {
                return Optional.empty();
            }
            if (cluster.workloadPriorityClasses.get(wanted) == null) {
                complain("WorkloadPriorityClass " + wanted + " doesn't exist");
                return Optional.empty();
            }
            return Optional.of(writes.updateWorkload(
                    stored,
                    spec(
                            stored.spec().podSets(),
                            priorities.of(job, List.of()),
                            stored.spec().active())));
        }

        private Write discard(Workload stored) {
            entry.replacingWorkload = true;
            return Write.deletion(Urgency.ADMISSION, cluster.workloads, stored.metadata())
                    .then(() -> writes.tell("DeletedWorkload", "Deleted not matching Workload: " + key));
        }

        private StopCause whyStopped(Workload stored) {
            if (stored.metadata().deleting()) {
                return cause(StopCause.WORKLOAD_DELETED, "Workload is deleted");
            }
            return stored.holding(Conditions.EVICTED)
                    .map(evicted -> cause("WorkloadEvictedDueTo" + evicted.reason(), evicted.message()))
                    .orElseGet(() -> cause("NotAdmitted", "Not admitted by cluster queue"));
        }

        private StopCause cause(String reason, String message) {
            return new StopCause(reason, message, timers.now());
        }

        private List<PodSet> podSets(List<Template> templates) {
            return templates.stream().map(Template::podSet).toList();
        }

        private Workload.Spec spec(List<PodSet> podSets, Priorities.Priority priority, boolean active) {
            return new Workload.Spec(
                    podSets,
                    Ownership.queueName(job).orElseThrow(),
                    priority.source(),
                    priority.value(),
                    active,
                    JobWorkloads.maxExecutionSeconds(job),
                    List.of());
        }

        private void complain(String message) {
            if (!message.equals(entry.complaint)) {
                entry.complaint = message;
                events.warning(kind.type(), job, workload == null ? "ErrWorkloadCompose" : "FailedUpdate", message);
            }
        }
    }
}
