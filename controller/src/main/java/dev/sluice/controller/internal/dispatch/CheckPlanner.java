package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.internal.workers.WorkloadWrites;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.ForeignKind;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Runs the MultiKueue check of each of the manager's Workloads, as an outside controller would. */
record CheckPlanner(DispatchContext context, Searches searches, RunningCopies running, StatusMirror mirror)
        implements Planner {
    private static final String TIME_LIMIT = "MaximumExecutionTimeExceeded";

    /** A job's watch may be behind its Workload's. */
    private static final Duration TIME_TO_SEE_JOB = Duration.ofSeconds(10);

    @Override
    public Optional<Write> plan(Key key) {
        Dispatch dispatch = context.dispatchOf(key);
        boolean frozen = context.loop.jobs().isFrozen(context.loop.jobs().subjectOf(key));
        Optional<String> obstacle = dispatch.seeksWorker() ? obstacle(dispatch) : Optional.empty();
        if (!frozen
                && dispatch.seeksWorker()
                && obstacle.isEmpty()
                && !dispatch.originals().isEmpty()) {
            return searches.next(dispatch);
        }
        searches.end(key);
        if (frozen) {
            return Optional.empty();
        }
        return dispatch.isAssigned()
                ? supervise(dispatch, requireNonNull(dispatch.worker()))
                : obstacle.map(why -> CheckWrites.failure(
                        context, dispatch, CheckState.State.Rejected, "No worker can take it: " + why));
    }

    private Optional<String> obstacle(Dispatch dispatch) {
        Meta workload = requireNonNull(dispatch.workload()).metadata();
        Meta.Owner owner = workload.controller()
                .or(() -> workload.ownerReferences().stream()
                        .filter(each -> each.is(ResourceType.POD))
                        .findFirst())
                .orElse(null);
        if (owner == null) {
            // A prebuilt Workload comes before its job.
            return Optional.of("it has no job")
                    .filter(why -> context.reached(
                            dispatch.key(), "job", workload.creationTimestamp().plus(TIME_TO_SEE_JOB)));
        }
        if (context.cluster
                .ownership()
                .kindOf(owner)
                .filter(context.workers.kinds::contains)
                .isEmpty()) {
            return Optional.of("a " + owner.kind() + " cannot be handed over");
        }
        return dispatch.originals().stream()
                .flatMap(job -> Dispatch.handoverOf(job.kind()).obstacle(job.json()).stream())
                .findFirst();
    }

    private Optional<Write> supervise(Dispatch dispatch, String name) {
        Worker worker = context.workerInSight(name, dispatch).orElse(null);
        if (worker == null) {
            return running.isLost(name, dispatch)
                    ? retry(
                            dispatch,
                            "The worker " + name + " has been silent for "
                                    + TextTable.duration(
                                            context.settings.workerLostTimeout().toSeconds()))
                    : Optional.empty();
        }
        // While the job is held, its own life cycle is about to start it or to replace the Workload.
        if (!dispatch.isReleased()) {
            return Optional.empty();
        }
        Workload copy = context.copyOn(worker, dispatch).orElse(null);
        if (dispatch.originals().stream()
                .allMatch(job -> Dispatch.hasEnded(job) || (mirror.knowsEndOf(job) && !mirror.isRefused(job)))) {
            return Optional.empty();
        }
        if (copy == null) {
            return retry(dispatch, "Its copy on " + name + " is gone");
        }
        Optional<Condition> end = copy.holding(Conditions.FINISHED);
        if (end.isPresent()) {
            return finished(dispatch, worker, end.get());
        }
        if (!Admissions.runs(copy)) {
            return evicted(dispatch, worker, copy);
        }
        return context.refusalOf(dispatch.key(), name)
                .flatMap(why -> retry(dispatch, "The worker " + name + " cannot run it: " + why));
    }

    /** Usually the job's own status brings its end. If that cannot come, the job must still not run again. */
    private Optional<Write> finished(Dispatch dispatch, Worker worker, Condition end) {
        if (!List.of("Succeeded", "Failed").contains(end.reason())) {
            context.refuse(dispatch.key(), worker, "its copy ended as " + end.reason() + ": " + end.message());
            return retry(dispatch, "Its copy on " + worker.name + " ended as " + end.reason() + ": " + end.message());
        }
        List<JobCopy> jobs = context.jobsOn(worker, dispatch.key());
        boolean foreign = dispatch.kind().filter(ForeignKind.class::isInstance).isPresent();
        boolean due = jobs.isEmpty()
                || dispatch.originals().stream().anyMatch(mirror::isRefused)
                || (foreign && jobs.stream().noneMatch(job -> mirror.awaits(dispatch, worker, job)));
        // The last of a job's status may come after the end of its Workload.
        return due
                        && context.reached(
                                dispatch.key(),
                                "last status",
                                end.lastTransitionTime().plus(Searches.TIME_TO_SETTLE))
                ? Optional.of(WorkloadWrites.condition(
                        context.cluster.workloads,
                        requireNonNull(dispatch.workload()),
                        Conditions.FINISHED,
                        end.reason(),
                        end.message(),
                        context.now()))
                : Optional.empty();
    }

    private Optional<Write> evicted(Dispatch dispatch, Worker worker, Workload copy) {
        Condition cause = copy.holding(Conditions.EVICTED)
                .or(() -> copy.holding(Conditions.DEACTIVATION_TARGET))
                .orElse(null);
        String reason = cause == null ? "Deactivated" : cause.reason();
        if (reason.endsWith(TIME_LIMIT)) {
            return WorkloadWrites.deactivation(
                    context.cluster.workloads,
                    requireNonNull(dispatch.workload()),
                    TIME_LIMIT,
                    "exceeding the maximum execution time",
                    context.now());
        }
        String message = cause == null ? "it is no longer admitted" : cause.message();
        // The worker would have made it wait, and a new copy would escape that.
        if (reason.equals("PodsReadyTimeout")
                || reason.equals("AdmissionCheck")
                || reason.endsWith("DueToAdmissionCheck")) {
            context.refuse(dispatch.key(), worker, "it has evicted the workload: " + message);
        }
        return retry(dispatch, "Evicted on " + worker.name + ": " + message)
                .map(write -> write.then(
                        () -> context.count("multikueue_workloads_evicted", dispatch, worker, "reason", reason)));
    }

    private Optional<Write> retry(Dispatch dispatch, String why) {
        return Optional.of(CheckWrites.failure(context, dispatch, CheckState.State.Retry, why));
    }
}
