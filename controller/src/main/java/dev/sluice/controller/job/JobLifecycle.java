package dev.sluice.controller.job;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.Features;
import dev.sluice.controller.internal.feature.Background;
import dev.sluice.controller.internal.feature.EngineInputs;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.internal.quota.TimeRun;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.controller.metrics.WorkloadMetrics;
import dev.sluice.controller.workload.Arrivals;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.controller.write.WriteQueue;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Picks the reconciler that a subject needs. */
public final class JobLifecycle {
    private final JobContext context;
    private final Cluster cluster;
    private final Jobs jobs;
    private final Arrivals arrivals;
    private final Orphans orphans;
    private final WaitEvents waitEvents;

    public JobLifecycle(
            Configuration configuration,
            Cluster cluster,
            Jobs jobs,
            Arrivals arrivals,
            Events events,
            WorkloadMetrics metrics,
            Timers timers) {
        this(configuration, cluster, jobs, arrivals, events, metrics, timers, Features.all(configuration, cluster));
        // With no loop of its own to send them, the writes that features make for themselves are never planned.
        var meters = new Meters(new CompositeMeterRegistry(), new CompositeMeterRegistry());
        var unsent = new WriteQueue(request -> new CompletableFuture<>(), Runnable::run, timers, null, meters);
        context.features().forEach(feature -> {
            feature.register(
                    new LoopServices(timers, unsent, events, meters, Background.INLINE, jobs, EngineInputs.NONE));
            feature.start();
        });
    }

    public JobLifecycle(
            Configuration configuration,
            Cluster cluster,
            Jobs jobs,
            Arrivals arrivals,
            Events events,
            WorkloadMetrics metrics,
            Timers timers,
            List<Feature> features) {
        context = new JobContext(configuration, cluster, jobs, events, metrics, timers, features);
        this.cluster = cluster;
        this.jobs = jobs;
        this.arrivals = arrivals;
        orphans = new Orphans(context);
        waitEvents = new WaitEvents(context);
    }

    public void workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        if (before != null && after == null) {
            rememberRunTime(before);
        }
        jobs.workloadChanged(key, before, after);
        waitEvents.workloadChanged(key, after);
        if (before != null && after == null) {
            orphans.forget(before);
            if (!before.is(Conditions.FINISHED)) {
                Set<String> listed = before.metadata().ownerReferences().stream()
                        .map(Meta.Owner::uid)
                        .collect(Collectors.toSet());
                jobs.groupNamed(key).stream()
                        .forEach(member -> member.orphaned = listed.contains(member.metadata.uid()));
            }
        } else if (before != null && after != null) {
            jobs.find(key).ifPresent(job -> tell(job, before, after));
        }
    }

    /** Or else an edit that replaces the Workload would start the job's time limit again. */
    private void rememberRunTime(Workload gone) {
        Jobs.Entry entry = jobs.get(jobs.subjectOf(gone.key()));

        if (entry == null || gone.spec().maximumExecutionTimeSeconds() == null || gone.is(Conditions.FINISHED)) {
            return;
        }
        int seconds = TimeRun.secondsOf(gone, context.timers().now());
        if (seconds > 0) {
            entry.earlierRun = new Jobs.EarlierRun(
                    gone.spec().podSets().stream().map(PodSet::name).toList(), seconds);
        }
    }

    private void tell(CachedJob job, Workload before, Workload after) {
        ResourceType type = job.kind().type();
        if (after.is(Conditions.FINISHED) && !before.is(Conditions.FINISHED) && !Slices.isSpent(after)) {
            context.events()
                    .normal(
                            type,
                            job.metadata(),
                            "FinishedWorkload",
                            "Workload '" + after.key() + "' is declared finished");
        }
    }

    /** {@code workload} is the one that has the subject's own name. */
    public JobPlan plan(Key subject, @Nullable Workload workload) {
        Jobs.Entry entry = jobs.get(subject);
        JobPlan plan = JobPlan.idle(JobState.UNKNOWN);
        if (entry != null) {
            entry.measuring = false;
        }
        try {
            plan = planFor(subject, entry, workload);
            return plan;
        } finally {
            if (entry != null) {
                noteComplaint(subject, entry);
            }
            if (entry == null
                    || entry.delayed
                    || !(entry.measuring
                            || plan.write()
                                    .filter(write -> write.request().method().equals("POST"))
                                    .isPresent())) {
                arrivals.stopExpecting(subject);
            }
        }
    }

    private void noteComplaint(Key subject, Jobs.Entry entry) {
        SetAsideObjects.Entry earlier = entry.unmeasurable;
        entry.unmeasurable = null;
        // A pod that waits for the rest of its group has a complaint too, and nothing wrong with it.
        if (!entry.complaint.isEmpty()
                && entry.member == null
                && jobs.workloadsOf(subject).isEmpty()) {
            entry.unmeasurable = new SetAsideObjects.Entry(
                    entry.job.kind().type(),
                    entry.job.metadata().slim(Map.of()),
                    SetAsideObjects.Cause.UNMEASURABLE,
                    entry.complaint,
                    false);
            cluster.setAside.add(entry.unmeasurable);
        } else if (earlier != null) {
            cluster.setAside.remove(earlier);
        }
    }

    private JobPlan planFor(Key subject, Jobs.@Nullable Entry entry, @Nullable Workload workload) {
        WorkloadPods group = jobs.groupNamed(subject);
        if (!group.members().isEmpty()) {
            var reconciler = new PodGroupReconciler(context, subject, group);
            JobPlan plan = reconciler.plan();
            if (reconciler.ownsItsName() && entry == null) {
                return plan;
            }
        }
        if (entry != null && (workload == null || isOwn(workload.metadata(), entry.job.metadata()))) {
            return reconcilerFor(subject, entry, workload).plan();
        }
        if (entry != null && entry.job.metadata().deleting()) {
            // Its Workload is no longer its own, so no reconciler would remove its finalizer.
            Optional<Write> letGo =
                    reconcilerFor(subject, entry, workload).writes.letGo(entry.job.json());
            if (letGo.isPresent()) {
                return new JobPlan(letGo, JobState.UNKNOWN);
            }
        }
        if (entry == null) {
            // Another controller's job leaves the topology gate on its pods to whoever made the assignment.
            if (workload != null
                    && Admissions.runs(workload)
                    && cluster.ownership()
                            .kindOfOwner(workload.metadata())
                            .filter(ForeignKind.class::isInstance)
                            .isPresent()) {
                jobs.podsUnder(subject).releaseByCount(workload, cluster);
            } else if (context.features().stream()
                    .noneMatch(feature -> feature.releasePods(subject, jobs.podsUnder(subject)))) {
                jobs.podsUnder(subject).pause();
            }
        }
        return workload == null || !jobs.subjectOf(subject).equals(subject)
                ? JobPlan.idle(JobState.UNKNOWN)
                : orphans.plan(workload);
    }

    /** A Workload that has lost its owner is still its job's, for as long as that is not being deleted. */
    private static boolean isOwn(Meta workload, Meta job) {
        return workload.controller()
                .map(owner -> owner.uid().equals(job.uid()))
                .orElse(!job.deleting() && job.uid().equals(workload.labels().get(Keys.JOB_UID)));
    }

    /** A job that already has an ordinary Workload keeps to it, whatever else it asks for. */
    private Reconciler reconcilerFor(Key subject, Jobs.Entry entry, @Nullable Workload own) {
        JobKind kind = entry.job.kind();
        Meta job = entry.job.metadata();
        if (entry.member != null) {
            return new ManagedPodReconciler(context, entry, entry.member);
        }
        for (Feature feature : context.features()) {
            Optional<Function<ManagedJob, JobHandler>> handler = feature.handlerOf(entry.job);
            if (handler.isPresent()) {
                return new FeatureJobReconciler(context, subject, entry, handler.get());
            }
        }
        if (own == null && !job.marker(Keys.PREBUILT_WORKLOAD).isEmpty()) {
            return new PrebuiltJobReconciler(context, subject, entry);
        }
        return kind.isElastic(job)
                        && !entry.job.isClaimed()
                        && (own == null || own.metadata().annotations().containsKey(Keys.SLICE_NAME))
                ? new ElasticJobReconciler(context, subject, entry)
                : new JobReconciler(context, subject, entry);
    }

    /** Removes a Workload whose time is up. An unfinished job would make a new one, so then the job goes. */
    public Write deletion(Workload workload) {
        return jobs.find(workload.key())
                .filter(job -> !workload.is(Conditions.FINISHED))
                .map(job -> Write.deletion(Urgency.INTAKE, cluster.jobs(job.kind()), job.metadata()))
                .orElseGet(() -> Write.deletion(Urgency.INTAKE, cluster.workloads, workload.metadata()));
    }
}
