package dev.sluice.controller.internal.dispatch;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.controller.internal.workers.Worker;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Stream;

/** Knows where a job may be running. While it may, it keeps the manager's quota, and no other worker gets it. */
final class RunningCopies {
    /** For a worker to notice that the Lease has run out, and for its operator to delete the pods. */
    private static final Duration TIME_TO_REACT = Duration.ofSeconds(10);

    private static final long USUAL_GRACE_SECONDS = 30;
    private static final long LONGEST_GRACE_SECONDS = 3600;

    private final DispatchContext context;

    /** Where a job's creation may be on its way. */
    private final Set<DispatchContext.Site> creating = new HashSet<>();

    RunningCopies(DispatchContext context) {
        this.context = context;
    }

    void setCreating(Key workload, Worker worker, boolean now) {
        var site = new DispatchContext.Site(workload, worker.name);
        if (now) {
            creating.add(site);
        } else if (creating.remove(site)) {
            context.replan(workload);
        }
    }

    void forget(Worker removed) {
        creating.removeIf(site -> site.worker().equals(removed.name));
    }

    boolean mayRun(Dispatch dispatch) {
        return candidates(dispatch).anyMatch(name -> mayRunOn(name, dispatch));
    }

    boolean mayRunElsewhere(Dispatch dispatch, Worker here) {
        return candidates(dispatch).anyMatch(name -> !name.equals(here.name) && mayRunOn(name, dispatch));
    }

    private Stream<String> candidates(Dispatch dispatch) {
        return Stream.concat(
                        Stream.ofNullable(dispatch.worker()),
                        context.workers.all().stream().map(worker -> worker.name))
                .distinct();
    }

    private boolean mayRunOn(String name, Dispatch dispatch) {
        Worker worker = context.workers.named(name).orElse(null);
        boolean seen = creating.contains(new DispatchContext.Site(dispatch.key(), name))
                || (worker != null
                        && context.jobsOn(worker, dispatch.key()).stream().anyMatch(job -> isOpen(dispatch, job)));
        if (worker != null && DispatchContext.isInSight(worker, dispatch)) {
            return seen;
        }
        return (seen || name.equals(dispatch.worker())) && !hasStopped(name, dispatch);
    }

    /** A pod that outstays its grace period, as one on a dead node does, no longer counts. */
    private boolean isOpen(Dispatch dispatch, JobCopy job) {
        Instant deadline = job.metadata().deletionTimestamp();
        return !job.ended && (deadline == null || !context.reached(dispatch.key(), "deletion", deadline));
    }

    /** Whether a worker that is out of sight has been so for too long. */
    boolean isLost(String name, Dispatch dispatch) {
        return context.reached(
                dispatch.key(),
                "loss of " + name,
                context.workers.lastHeardOf(name).plus(context.settings.workerLostTimeout()));
    }

    /** Pods that are slow to end outlast the margin of the Lease. */
    private boolean hasStopped(String name, Dispatch dispatch) {
        long grace = Stream.ofNullable(dispatch.workload())
                .flatMap(workload -> workload.spec().podSets().stream())
                .mapToLong(podSet ->
                        podSet.podSpec().path("terminationGracePeriodSeconds").longValue(USUAL_GRACE_SECONDS))
                .max()
                .orElse(USUAL_GRACE_SECONDS);
        Instant gone = context.workers
                .lastHeardOf(name)
                .plus(context.settings.leaseDuration())
                .plus(TIME_TO_REACT)
                .plusSeconds(Math.min(grace, LONGEST_GRACE_SECONDS));
        return isLost(name, dispatch) && context.reached(dispatch.key(), "grace on " + name, gone);
    }
}
