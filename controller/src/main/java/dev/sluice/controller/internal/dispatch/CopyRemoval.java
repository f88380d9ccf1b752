package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.multicluster.MultiKueueCluster;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.internal.workers.WorkloadWrites;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.kube.Request;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Stops and deletes the copies that are no longer wanted on a worker. */
final class CopyRemoval {
    private final DispatchContext context;
    private final StatusMirror mirror;

    /** With no collection of garbage: the Workloads whose deletion this process has seen, while they have copies. */
    private final Set<Key> deleted = new HashSet<>();

    CopyRemoval(DispatchContext context, StatusMirror mirror) {
        this.context = context;
        this.mirror = mirror;
    }

    void noteDeletion(Key key) {
        if (!context.settings.collectsGarbage() && hasCopies(key)) {
            deleted.add(key);
        }
    }

    private boolean hasCopies(Key key) {
        return context.workers.all().stream()
                .anyMatch(worker ->
                        worker.workloads.get(key) != null || !worker.jobsOf(key).isEmpty());
    }

    Optional<Write> next(Dispatch dispatch, Worker worker, @Nullable Workload copy, List<JobCopy> jobs) {
        Workload original = dispatch.workload();
        if (copy == null && jobs.isEmpty()) {
            if (!deleted.isEmpty() && !hasCopies(dispatch.key())) {
                deleted.remove(dispatch.key());
            }
            return Optional.empty();
        }
        if (original == null && !context.settings.collectsGarbage() && !deleted.contains(dispatch.key())) {
            return Optional.empty();
        }
        List<JobCopy> unended = jobs.stream()
                .filter(job -> !job.ended && dispatch.originalOf(job).isPresent())
                .toList();
        if (copy != null && !copy.is(Conditions.FINISHED) && copy.is(Conditions.QUOTA_RESERVED) && !unended.isEmpty()) {
            return stop(dispatch, worker, copy, unended.get(0));
        }
        if (jobs.stream().anyMatch(job -> mirror.awaits(dispatch, worker, job))) {
            return Optional.empty();
        }
        if (!jobs.isEmpty() && isKeptForItsLogs(dispatch, worker, jobs)) {
            // A group that was sent without the pods which had succeeded never ends by itself.
            return copy != null && (dispatch.isGroup() || !unended.isEmpty())
                    ? deactivation(worker, copy)
                    : Optional.empty();
        }
        Optional<Write> job =
                jobs.stream().flatMap(each -> deletion(worker, each).stream()).findFirst();
        if (job.isPresent() || copy == null) {
            return job;
        }
        return Write.inUse(worker.workloads, copy.metadata(), false)
                .or(() -> copy.metadata().deleting()
                        ? Optional.empty()
                        : Optional.of(deletion(worker.workloads, copy.metadata())));
    }

    /** The manager cancels a run that it evicts, and the run's last tasks then have their turn, as they would here. */
    private Optional<Write> stop(Dispatch dispatch, Worker worker, Workload copy, JobCopy job) {
        CachedJob original = dispatch.originalOf(job).orElseThrow();
        boolean endsByItself = job.kind.control(original.metadata()) == JobKind.Control.ENVELOPE
                && dispatch.isCurrent(job.metadata())
                && requireNonNull(dispatch.workload()).live();
        return endsByItself ? edit(worker, original, job) : deactivation(worker, copy);
    }

    private Optional<Write> deactivation(Worker worker, Workload copy) {
        return WorkloadWrites.deactivation(
                worker.workloads, copy, "EvictedOnManagerCluster", "its eviction on the manager", context.now());
    }

    private boolean isKeptForItsLogs(Dispatch dispatch, Worker worker, List<JobCopy> jobs) {
        MultiKueueCluster object = context.workers.objects.get(worker.name);
        return object != null
                && worker.name.equals(dispatch.worker())
                && !dispatch.originals().isEmpty()
                && jobs.stream().allMatch(job -> dispatch.isCurrent(job.metadata()))
                && requireNonNull(dispatch.workload())
                        .holding(Conditions.FINISHED)
                        .filter(end -> !context.reached(
                                dispatch.key(),
                                "retention",
                                end.lastTransitionTime().plus(object.retention())))
                        .isPresent();
    }

    static Optional<Write> edit(Worker worker, CachedJob original, JobCopy job) {
        return Optional.of(job)
                .filter(open -> !open.ended)
                .map(open -> CopyDrafts.edits(original, open))
                .filter(patch -> !patch.isEmpty())
                .map(patch -> Write.merge(Urgency.ADMISSION, worker.jobs(job.kind), job.metadata(), patch));
    }

    static Optional<Write> deletion(Worker worker, JobCopy job) {
        return job.metadata().deleting()
                ? Optional.empty()
                : Optional.of(deletion(worker.jobs(job.kind), job.metadata()));
    }

    private static Write deletion(Store<?> store, Meta object) {
        return Write.of(Urgency.ADMISSION, Request.deleteAnyVersion(store.type(), object), store, object.key());
    }
}
