package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Resource;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.kube.Request;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import tools.jackson.databind.node.ObjectNode;

/**
 * Plans the writes to one worker. A job is created only after the manager has stored that this worker has it, and is
 * deleted only after it has stopped and its status has come back.
 */
final class CopyPlanner implements Planner {
    private final DispatchContext context;
    private final Worker worker;
    private final RunningCopies running;
    private final StatusMirror mirror;
    private final SecretTransfers secrets;
    private final CopyRemoval removal;

    CopyPlanner(
            DispatchContext context,
            Worker worker,
            RunningCopies running,
            StatusMirror mirror,
            SecretTransfers secrets,
            CopyRemoval removal) {
        this.context = context;
        this.worker = worker;
        this.running = running;
        this.mirror = mirror;
        this.secrets = secrets;
        this.removal = removal;
    }

    /** A subject is planned only while it has no write in flight, so any earlier creation has landed or failed by now. */
    @Override
    public Optional<Write> plan(Key key) {
        Optional<Write> write = next(context.dispatchOf(key));
        running.setCreating(
                key,
                worker,
                write.filter(next -> next.request().method().equals("POST")
                                && !next.store().equals(worker.workloads))
                        .isPresent());
        return write;
    }

    private Optional<Write> next(Dispatch dispatch) {
        Key key = dispatch.key();
        if (!DispatchContext.isInSight(worker, dispatch)
                || context.loop.jobs().isFrozen(context.loop.jobs().subjectOf(key))) {
            return Optional.empty();
        }
        Workload copy = context.anyCopyOn(worker, key).orElse(null);
        List<JobCopy> jobs = context.jobsOn(worker, key);
        var drafts = new CopyDrafts(context.configuration, dispatch, worker.name);
        if (dispatch.seeksWorker()
                && jobs.isEmpty()
                && requireNonNull(dispatch.workload())
                        .status()
                        .nominatedClusterNames()
                        .contains(worker.name)) {
            if (copy == null) {
                return create(key, worker.workloads, drafts.workload())
                        .map(write ->
                                write.then(() -> context.count("multikueue_workloads_dispatched", dispatch, worker)));
            }
            if (dispatch.isCurrent(copy.metadata()) && copy.live() && drafts.asksTheSame(copy)) {
                return followPriority(drafts, copy).or(() -> Gates.opening(dispatch, worker, copy, context.now()));
            }
        } else if (dispatch.isAssigned()
                && worker.name.equals(dispatch.worker())
                && copy != null
                && dispatch.isCurrent(copy.metadata())
                && jobs.stream().allMatch(job -> dispatch.isCurrent(job.metadata()))) {
            if (dispatch.isReleased()) {
                return run(dispatch, drafts, copy, jobs);
            }
            // A job that is held while it has a copy has been edited or suspended.
            if (jobs.isEmpty() || dispatch.originals().isEmpty()) {
                return Optional.empty();
            }
        }
        return removal.next(dispatch, worker, copy, jobs);
    }

    private Optional<Write> followPriority(CopyDrafts drafts, Workload copy) {
        return drafts.priorityPatch(copy)
                .map(patch -> Write.merge(Urgency.ADMISSION, worker.workloads, copy.metadata(), patch));
    }

    private Optional<Write> run(Dispatch dispatch, CopyDrafts drafts, Workload copy, List<JobCopy> jobs) {
        for (JobCopy job : jobs) {
            CachedJob original = dispatch.originalOf(job)
                    .filter(found -> !found.metadata().deleting())
                    .orElse(null);
            Optional<Write> write =
                    original == null ? CopyRemoval.deletion(worker, job) : CopyRemoval.edit(worker, original, job);
            if (write.isPresent()) {
                return write;
            }
        }
        // A copy that has an owner has had its job.
        if (Admissions.runs(copy) && copy.metadata().controller().isEmpty()) {
            Set<Key> present = jobs.stream().map(JobCopy::key).collect(Collectors.toSet());
            Optional<CachedJob> due = dispatch.originals().stream()
                    .filter(job -> !present.contains(job.key()) && isToRun(job))
                    .findFirst();
            if (due.isPresent() && !running.mayRunElsewhere(dispatch, worker)) {
                return secrets.attach(dispatch, worker, copy, due.get(), drafts.job(due.get()))
                        .flatMap(job ->
                                create(dispatch.key(), worker.jobs(due.get().kind()), job));
            }
        }
        return copy.live() ? followPriority(drafts, copy) : Optional.empty();
    }

    private boolean isToRun(CachedJob original) {
        return !original.metadata().deleting()
                && !Dispatch.hasEnded(original)
                && !mirror.knowsEndOf(original)
                && !(original.kind().control(original.metadata()) == JobKind.Control.ENVELOPE
                        && Dispatch.handoverOf(original.kind()).isCancelled(original.json()));
    }

    private Optional<Write> create(Key workload, Store<?> store, ObjectNode object) {
        Key name = Key.of(object);
        String taken = "it has a " + store.type().kind() + " " + name + " that is not this manager's copy";
        Resource namesake = store.get(name);
        if (namesake != null && !context.belongsTo(worker, namesake.metadata())) {
            context.refuse(workload, worker, taken);
            // No watch would tell of its end.
            if (!worker.isOurs(namesake.metadata())) {
                store.missing(namesake.metadata());
            }
        }
        if (namesake != null || context.refusalOf(workload, worker.name).isPresent()) {
            return Optional.empty();
        }
        return Optional.of(Write.of(
                        Urgency.ADMISSION, Request.post(store.type().collection(name.namespace()), object), store, name)
                .otherwise(reply -> {
                    if (reply.refused() || reply.code() == 404 || reply.code() == 409) {
                        context.refuse(
                                workload,
                                worker,
                                reply.code() == 409
                                        ? taken
                                        : "it refuses the " + store.type().kind() + ": " + reply.problem());
                    }
                }));
    }
}
