package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.internal.workers.WorkerLink;
import dev.sluice.controller.internal.workers.Workers;
import dev.sluice.controller.write.Planner;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Hears of every change on the manager and its workers, and has what it affects planned again. */
final class Dispatcher implements Worker.Listener {
    final DispatchContext context;
    final Searches searches;
    final RunningCopies running;
    final Overtaking overtaking;

    private final Cluster cluster;
    private final LoopServices loop;
    private final Workers workers;
    private final StatusMirror mirror;
    private final SecretTransfers secrets;
    private final CopyRemoval removal;
    private final Planner checks;
    private final Planner checkStatuses;
    private final Planner quota;
    private final Map<Worker, Planner> copyPlanners = new LinkedHashMap<>();

    /** The unfinished Workloads that have a worker, or the quota to seek one. */
    private final Set<Key> reserved = new LinkedHashSet<>();

    private Set<String> dispatchingQueues = Set.of();

    Dispatcher(Configuration configuration, Cluster cluster, LoopServices loop, WorkerLink.Connector connector) {
        this.cluster = cluster;
        this.loop = loop;
        workers = new Workers(configuration, cluster, loop, connector);
        context = new DispatchContext(configuration, cluster, loop, workers, this::replan);
        searches = new Searches(context);
        running = new RunningCopies(context);
        overtaking = new Overtaking(context, searches);
        mirror = new StatusMirror(context, running);
        secrets = new SecretTransfers(context);
        removal = new CopyRemoval(context, mirror);
        checks = new CheckPlanner(context, searches, running, mirror);
        checkStatuses = new CheckStatuses(context);
        quota = new AutomatedQuota(context);
    }

    void start() {
        workers.start(this);
        context.configs.subscribe((key, before, after) -> reviewSoon());
        cluster.admissionChecks.subscribe((key, before, after) -> reviewSoon());
        cluster.clusterQueues.subscribe((key, before, after) -> {
            if (dispatchingQueues.contains(key.name())) {
                loop.writes().mark(quota, key);
            }
            if (dispatchingQueues.contains(key.name())
                    != DispatchContext.checkOfQueue(cluster, key.name()).isPresent()) {
                reviewSoon();
            }
        });
        cluster.localQueues.subscribe((key, before, after) -> {
            if ((before == null || after == null)
                    && dispatchingQueues.contains(requireNonNull(after == null ? before : after)
                            .spec()
                            .clusterQueueName())) {
                reviewQuotas();
                loop.timers().set(overtaking.getClass(), context.now(), this::refile);
            }
        });
        cluster.workloads.subscribe(this::originalChanged);
        workers.kinds.forEach(
                kind -> cluster.jobs(kind).subscribe((key, before, after) -> originalChanged(before, after)));
    }

    /** What a standby has planned may rest on a worker's cache that was behind. */
    void setLeading(boolean leading) {
        workers.setLeading(leading);
        reviewSoon();
    }

    /** Many such changes come together, and share one review. */
    private void reviewSoon() {
        loop.timers().set(this, context.now(), this::review);
    }

    private void review() {
        cluster.admissionChecks.all().stream()
                .filter(AdmissionCheck::dispatches)
                .forEach(check -> loop.writes().mark(checkStatuses, check.key()));
        Set<String> queues = cluster.clusterQueues.all().stream()
                .map(queue -> queue.key().name())
                .filter(name -> DispatchContext.checkOfQueue(cluster, name).isPresent())
                .collect(Collectors.toCollection(TreeSet::new));
        reviewQuotas();
        if (!queues.equals(dispatchingQueues)) {
            dispatchingQueues = queues;
            reviewQuotas();
            loop.engine().allWorkloads().run();
            refile();
        }
        Stream.concat(reserved.stream(), workers.all().stream().flatMap(Worker::copied))
                .distinct()
                .sorted()
                .toList()
                .forEach(this::replan);
    }

    private void refile() {
        cluster.workloads.all().forEach(workload -> originalChanged(workload.key(), workload, workload));
    }

    private void reviewQuotas() {
        dispatchingQueues.forEach(name -> loop.writes().mark(quota, Key.of(name)));
    }

    private void originalChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        Workload known = requireNonNull(after == null ? before : after);
        boolean ours = Admissions.isDispatched(known)
                || !known.status().nominatedClusterNames().isEmpty()
                || (!dispatchingQueues.isEmpty() && dispatchingQueues.contains(cluster.clusterQueueOf(known)));
        overtaking.workloadChanged(key, ours ? after : null);
        if (after == null) {
            removal.noteDeletion(key);
        }
        boolean holds = ours && after != null && after.reservation().isPresent() && !after.is(Conditions.FINISHED);
        boolean was = holds ? !reserved.add(key) : reserved.remove(key);
        if (was || ours) {
            replan(key);
        }
    }

    private void originalChanged(@Nullable CachedJob before, @Nullable CachedJob after) {
        if (before != null) {
            mirror.originalChanged(before, after);
        }
        CachedJob job = requireNonNull(after == null ? before : after);
        Meta metadata = job.metadata();
        if (job.isClaimed() || (job.kind().equals(JobKinds.POD) && !workers.isEmpty())) {
            Key subject = Pods.runsUnder(metadata)
                    .filter(group -> job.kind().equals(JobKinds.POD))
                    .orElseGet(() -> JobWorkloads.keyOf(job.kind(), metadata));
            Stream.concat(
                            Stream.of(subject),
                            loop.jobs().workloadsOf(subject).stream().map(Workload::key))
                    .distinct()
                    .forEach(this::replan);
        }
    }

    private void replan(Key key) {
        loop.writes().mark(checks, key);
        loop.writes().mark(mirror, key);
        loop.jobs().replan(key);
        copyPlanners.forEach((worker, planner) -> worker.writes.mark(planner, key));
    }

    @Override
    public void workloadChanged(Worker worker, @Nullable Workload before, @Nullable Workload after) {
        if (before != null && after == null) {
            secrets.forget(before);
        }
        if (before != null
                && before.live()
                && before.is(Conditions.QUOTA_RESERVED)
                && (after == null || after.is(Conditions.FINISHED))) {
            searches.bestFit.askAgain(worker);
        }
        replan(requireNonNull(after == null ? before : after).key());
    }

    @Override
    public void jobChanged(Worker worker, @Nullable JobCopy before, @Nullable JobCopy after) {
        JobCopy copy = requireNonNull(after == null ? before : after);
        if (copy.workload().name().isEmpty()) {
            return;
        }
        mirror.copyChanged(worker, copy);
        replan(copy.workload());
        // A job of the same name may have waited for this one to go.
        CachedJob successor = after == null ? cluster.jobs(copy.kind).get(copy.key()) : null;
        if (successor != null) {
            originalChanged(null, successor);
        }
    }

    @Override
    public void healthChanged(Worker worker) {
        if (workers.named(worker.name).filter(worker::equals).isPresent()) {
            copyPlanners.computeIfAbsent(
                    worker, absent -> new CopyPlanner(context, worker, running, mirror, secrets, removal));
            workers.report(worker);
        } else {
            copyPlanners.remove(worker);
            running.forget(worker);
            searches.bestFit.forget(worker);
        }
        reviewSoon();
    }

    @Override
    public void queuesChanged(Worker worker) {
        reviewQuotas();
    }
}
