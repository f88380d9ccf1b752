package dev.sluice.controller.job;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The common life cycle, for a job that a feature measures and supervises. */
final class FeatureJobReconciler extends JobReconciler implements ManagedJob {
    private final JobHandler handler;

    FeatureJobReconciler(JobContext context, Key key, Jobs.Entry entry, Function<ManagedJob, JobHandler> handlers) {
        super(context, key, entry);
        handler = handlers.apply(this);
    }

    @Override
    JobPlan planQueued() {
        JobPlan plan = super.planQueued();
        var others = new HashMap<>(plan.others());
        workloads.forEach(other -> others.computeIfPresent(other.key(), (name, unknown) -> handler.stateOf(other)));
        return new JobPlan(plan.write(), plan.state(), others);
    }

    @Override
    Optional<Write> obtainWorkload() {
        if (isCopy()) {
            return adopt();
        }
        Optional<List<PodSet>> podSets = handler.podSets();
        entry.measuring = podSets.isEmpty() && handler.keepsItsPlace();
        return podSets.map(known -> create(compose(key, known)));
    }

    @Override
    boolean matches(Workload stored) {
        // A run's pods take turns in whatever it has, and its manager has measured it against other flavors.
        return (isCopy() && isEnvelope()) || handler.matches(stored);
    }

    /** Whether a manager has made the job and its Workload. */
    private boolean isCopy() {
        return job.labels().containsKey(DispatchKeys.ORIGIN) && !prebuiltName().isEmpty();
    }

    @Override
    @Nullable
    Workload own() {
        return isCopy() ? adopted() : super.own();
    }

    @Override
    List<PodSet> podSets() {
        return handler.podSets().orElseThrow(() -> new InvalidInputException("its size is not known yet"));
    }

    /** A job that can no longer be measured must not be given quota that it would never use. */
    @Override
    JobPlan replace(Workload stored, JobState state) {
        if (isCopy()) {
            return outOfSync();
        }
        try {
            return super.replace(stored, state);
        } catch (InvalidInputException unmeasurable) {
            return JobPlan.of(discard(stored), state);
        }
    }

    @Override
    JobPlan start(Workload stored, JobState running) {
        return handler.mayStart(stored) ? super.start(stored, running) : JobPlan.idle(running);
    }

    @Override
    JobEdit startEdit(Workload stored, Map<String, Injection> injections) {
        return handler.start(stored, injections).orElseGet(() -> super.startEdit(stored, injections));
    }

    @Override
    boolean podsReady() {
        return handler.podsReady().orElseGet(super::podsReady);
    }

    @Override
    List<WorkloadStatus.ReclaimablePods> reclaimablePods(Workload stored) {
        return handler.reclaimablePods().orElseGet(() -> super.reclaimablePods(stored));
    }

    @Override
    JobPlan whileRunning(Workload stored, JobState running) {
        return isEnvelope()
                ? new JobPlan(handler.supervise(stored).or(() -> followLabels(stored)), running)
                : super.whileRunning(stored, running);
    }

    /** An evicted run keeps its quota until it ends, and its last tasks run on that. */
    @Override
    Optional<Write> stop(List<PodSet> original, JobKind.StopCause cause) {
        Workload stored = own();
        return isEnvelope()
                        && !entry.job.isClaimed()
                        && !kind.isHeld(json)
                        && stored != null
                        && stored.live()
                        && stored.is(Conditions.ADMITTED)
                        && stored.reservation().isPresent()
                        && kind.stop(json, original, cause).isEmpty()
                ? handler.supervise(stored)
                : super.stop(original, cause);
    }

    @Override
    boolean isActive() {
        return super.isActive() && !awaitsQuotaToEnd();
    }

    @Override
    boolean canRestart() {
        return super.canRestart() || awaitsQuotaToEnd();
    }

    /** A run that is cancelled while it is held must still be able to end. */
    @Override
    Hold hold() {
        return isEnvelope() && !kind.isHeld(json) && awaitsQuotaToEnd() ? Hold.NONE : super.hold();
    }

    /** A run that is stopped while it waits starts at once, but its last tasks' pods still wait for quota. */
    private boolean awaitsQuotaToEnd() {
        Workload stored = own();
        return isEnvelope() && stored != null && stored.reservation().isEmpty();
    }

    private boolean isEnvelope() {
        return kind.control(job) == JobKind.Control.ENVELOPE;
    }

    @Override
    public Key subject() {
        return key;
    }

    @Override
    public CachedJob cached() {
        return entry.job;
    }

    @Override
    public JsonNode json() {
        return json;
    }

    @Override
    public List<Workload> workloads() {
        return workloads;
    }

    @Override
    public WorkloadPods pods() {
        return pods;
    }

    @Override
    public void warn(String reason, String message) {
        complain(reason, message);
    }

    @Override
    public Write createWorkload(Key name, List<PodSet> podSets) {
        ObjectNode extra = compose(name, podSets);
        // A run that has started cannot wait, and needs this to reach its end.
        extra.withObject("/metadata/annotations").remove(Hold.KEY);
        return writes.createWorkload(extra);
    }

    @Override
    public Write deleteWorkload(Workload workload) {
        return Write.deletion(Urgency.ADMISSION, cluster.workloads, workload.metadata());
    }
}
