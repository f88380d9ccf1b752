package dev.sluice.controller.job;

import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Templates;
import dev.sluice.jobs.internal.KindWithDriver;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/**
 * A job that changes its counts while it runs. It shrinks in place. To grow it gets a second Workload with the new
 * counts, which takes over once admitted; until then the extra pods stay gated.
 */
final class ElasticJobReconciler extends JobReconciler {
    /** An autoscaler may resize a cluster for months. */
    private static final int SPENT_SLICES_KEPT = 3;

    private final Slices slices;

    ElasticJobReconciler(JobContext context, Key key, Jobs.Entry entry) {
        super(context, key, entry);
        slices = Slices.of(workloads);
    }

    @Override
    JobPlan planQueued() {
        Workload current = slices.current();
        Workload next = slices.next();
        JobPlan plan = planWith(current);
        var others = new HashMap<>(plan.others());
        slices.stale()
                .forEach(slice -> others.put(
                        slice.key(), JobState.finished(Slices.OUT_OF_SYNC, "The job no longer waits for this slice")));
        if (current != null && next != null) {
            // No pod runs on the next slice until the current one has finished.
            others.put(next.key(), new JobState(null, true, plan.state().podsReady(), true, List.of()));
            if (Admissions.runs(next)) {
                others.put(
                        current.key(),
                        JobState.finished(
                                Slices.REPLACED, "Replaced by " + next.key().name()));
            }
        }
        // A stale slice may have been given only the difference, so the quota below it stays until it has finished.
        return new JobPlan(
                plan.write().or(this::forgetSpentSlice),
                slices.stale().isEmpty() ? plan.state() : plan.state().notIdle(),
                others);
    }

    private Optional<Write> forgetSpentSlice() {
        return slices.spent().stream()
                .findFirst()
                .filter(oldest -> slices.spent().size() > SPENT_SLICES_KEPT
                        && !oldest.metadata().deleting())
                .map(oldest -> Write.deletion(Urgency.INTAKE, cluster.workloads, oldest.metadata()));
    }

    /** The counts of the child that an autoscaler edits, or else the job's own less the pods that it no longer needs. */
    @Override
    List<PodSet> podSets() {
        var counts = new HashMap<String, Integer>();
        List<PodSet> own = super.podSets();
        own.forEach(podSet -> counts.put(podSet.name(), podSet.count()));
        kind.reclaimablePods(json)
                .forEach(spare -> counts.computeIfPresent(spare.name(), (name, count) -> count - spare.count()));
        kind.resizedThrough(json)
                .filter(child -> !kind.isHeld(json))
                .flatMap(child -> cluster.ownership()
                        .kindOf(child)
                        .map(childKind -> cluster.jobs(childKind).get(new Key(job.namespace(), child.name()))))
                .ifPresent(child -> child.kind()
                        .templates(child.json())
                        .forEach(template -> counts.replace(
                                template.podSet().name(), template.podSet().count())));
        if (kind instanceof KindWithDriver driven && !kind.isHeld(json)) {
            counts.computeIfPresent(driven.drivenPodSet(), (name, count) -> Math.max(count, nextCountOf(name)));
        }
        return own.stream()
                .map(podSet -> podSet.withCount(counts.getOrDefault(podSet.name(), 0)))
                .toList();
    }

    /** A driver may create any number of pods and can use each at once, so it asks for one more at a time. */
    private int nextCountOf(String podSet) {
        long created = pods.stream()
                .filter(pod -> pod.alive() && pod.role().equals(podSet))
                .count();
        Workload current = slices.current();
        return (int) Math.min(created, current == null ? 0 : current.neededPods(podSet) + 1L);
    }

    @Override
    List<WorkloadStatus.ReclaimablePods> reclaimablePods(Workload stored) {
        return List.of();
    }

    @Override
    boolean matches(Workload stored) {
        boolean started = stored.reservation().isPresent()
                && (kind.control(job) == JobKind.Control.OBJECT || pods.stream().anyMatch(ManagedPod::takesRoom))
                && (!kind.isHeld(json) || stored.is(Conditions.EVICTED));
        return started
                ? JobWorkloads.canResize(stored, job, podSets())
                : JobWorkloads.matches(
                        stored, job, podSetsAfter(stored), Templates.anyInjected(json, kind.templates(json)));
    }

    /** An evicted job returns no larger than it ran, and grows from there. What it asks for now may never fit. */
    @Override
    List<PodSet> podSetsAfter(Workload stored) {
        if (stored.condition(Conditions.ADMITTED).isEmpty()) {
            return podSets();
        }
        Map<String, Integer> had = countsOf(stored.spec().podSets());
        List<PodSet> kept = podSets().stream()
                .filter(podSet -> had.containsKey(podSet.name()))
                .map(podSet -> podSet.withCount(Math.min(podSet.count(), had.getOrDefault(podSet.name(), 0))))
                .toList();
        return kept.isEmpty() ? podSets() : kept;
    }

    @Override
    Optional<Write> obtainWorkload() {
        Key name = job.annotations().containsKey(Keys.ELASTIC) || !workloads.isEmpty() ? freeName() : key;
        return Optional.of(create(slice(name, podSets(), name.name())));
    }

    private ObjectNode slice(Key name, List<PodSet> podSets, String first) {
        ObjectNode slice = compose(name, podSets);
        slice.withObject("/metadata/annotations").put(Keys.SLICE_NAME, first);
        return slice;
    }

    private Key freeName() {
        return IntStream.rangeClosed(0, workloads.size() + SPENT_SLICES_KEPT)
                .mapToObj(attempt ->
                        JobWorkloads.sliceKeyOf(kind, job, job.generation() + (attempt == 0 ? "" : "_" + attempt)))
                .filter(name -> cluster.workloads.get(name) == null)
                .findFirst()
                .orElseThrow(() -> new InvalidInputException("Every name for the job's next Workload is taken"));
    }

    @Override
    JobPlan whileRunning(Workload current, JobState running) {
        JobPlan plan = super.whileRunning(current, running);
        return new JobPlan(plan.write().or(() -> resize(current, slices.next())), running);
    }

    private Optional<Write> resize(Workload current, @Nullable Workload next) {
        List<PodSet> wanted = resized(current);
        boolean grows = wanted.stream().anyMatch(podSet -> podSet.count() > current.neededPods(podSet.name()));
        if (next != null && Admissions.runs(next)) {
            return Optional.empty();
        }
        if (next != null && !(grows && countsOf(next.spec().podSets()).equals(countsOf(wanted)))) {
            return Optional.of(
                    grows && next.reservation().isEmpty()
                            ? writes.updateWorkload(
                                    next, spec(wanted, next.spec().active()))
                            : discard(next));
        }
        Map<String, Integer> counts = countsOf(wanted);
        List<PodSet> kept = current.spec().podSets().stream()
                .map(podSet -> podSet.withCount(Math.min(podSet.count(), counts.getOrDefault(podSet.name(), 0))))
                .toList();
        if (!kept.equals(current.spec().podSets())) {
            return Optional.of(writes.updateWorkload(current, current.spec().withPodSets(kept)));
        }
        if (next != null) {
            return followLabels(next);
        }
        return grows ? Optional.of(create(replacement(current, wanted))) : Optional.empty();
    }

    /** The job's templates carry its admission by now, so the slice's are kept: they are what the job is restored from. */
    private List<PodSet> resized(Workload current) {
        int outgoing = new PodRanks(kind, json, pods).outgoing;
        return podSets().stream()
                .map(podSet -> current.spec().podSets().stream()
                        .filter(stored -> stored.name().equals(podSet.name()))
                        .findFirst()
                        .map(stored -> stored.withCount(
                                Math.max(podSet.count() + outgoing, Math.min(stored.count(), releasedIn(stored)))))
                        .orElse(podSet))
                .toList();
    }

    /**
     * These keep their quota until they go. A job that shrinks and at once grows again may never delete them. One whose
     * release has only been ordered counts too, since that write goes out beside the Workload's.
     */
    private int releasedIn(PodSet podSet) {
        return (int) pods.stream()
                .filter(member -> member.alive() && member.role().equals(podSet.name()))
                .filter(member -> member.takesRoom() || member.order instanceof ManagedPod.Order.Release)
                .count();
    }

    private ObjectNode replacement(Workload current, List<PodSet> podSets) {
        ObjectNode slice =
                submittedNow(slice(freeName(), podSets, current.metadata().annotation(Keys.SLICE_NAME)));
        slice.withObject("/metadata/annotations")
                .put(Keys.SLICE_REPLACES, current.key().toString());
        Optional.ofNullable(current.metadata().annotations().get(QuotaKeys.OBSERVED_REQUESTS))
                .ifPresent(sizes -> slice.withObject("/metadata/annotations").put(QuotaKeys.OBSERVED_REQUESTS, sizes));
        return slice;
    }
}
