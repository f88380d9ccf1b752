package dev.sluice.controller.job;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.LayoutRules;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.pods.PodGroupState;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.GroupRules;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** A group of plain pods, which share one Workload named after it. The oldest pod that is alive speaks for them. */
final class PodGroupReconciler extends Reconciler {
    private static final Comparator<ManagedPod> OLDEST_FIRST = Comparator.comparing(
                    (ManagedPod member) -> JobWorkloads.submittedAt(member.metadata))
            .thenComparing(member -> member.metadata.name());

    private final WorkloadPods pods;
    private final @Nullable Workload workload;
    private final boolean prebuilt;
    private final boolean fast;

    PodGroupReconciler(JobContext context, Key key, WorkloadPods pods) {
        super(
                context,
                key,
                requireNonNull(context.jobs()
                        .get(pods.stream()
                                .min(Comparator.comparing((ManagedPod member) -> !member.alive())
                                        .thenComparing(OLDEST_FIRST))
                                .orElseThrow()
                                .subject)));
        this.pods = pods;
        workload = cluster.workloads.get(key);
        prebuilt = !job.marker(Keys.PREBUILT_WORKLOAD).isEmpty();
        fast = job.annotation(Keys.GROUP_FAST_ADMISSION).equals("true");
    }

    static boolean isGroupWorkload(Meta workload) {
        return workload.annotation(Keys.IS_GROUP_WORKLOAD).equals("true");
    }

    /** Any of its pods holds a group. */
    @Override
    Hold hold() {
        return pods.stream()
                .filter(member -> member.alive() && !member.metadata.labels().containsKey(DispatchKeys.ORIGIN))
                .map(member -> Hold.of(member.metadata))
                .max(Comparator.naturalOrder())
                .orElse(Hold.NONE);
    }

    /** False if the group's name is that of someone else's Workload. */
    boolean ownsItsName() {
        return workload == null
                || (workload.metadata().controller().isEmpty() && (prebuilt || isGroupWorkload(workload.metadata())));
    }

    @Override
    JobPlan plan() {
        try {
            if (workload == null || !ownsItsName() || workload.is(Conditions.FINISHED)) {
                return new JobPlan(withoutQuota(), JobState.NO_JOB);
            }
            var group = new PodGroupState(
                    pods, workload, job.annotation(Keys.GROUP_SERVING).equals("true"));
            return followingHold(withWorkload(workload, group), Stream.of(workload));
        } catch (InvalidInputException e) {
            complain(e.reason());
            return JobPlan.idle(JobState.UNKNOWN);
        }
    }

    private Optional<Write> withoutQuota() {
        pods.stream().filter(member -> !member.alive()).forEach(pods::accountFor);
        pods.where(member -> !member.orphaned).stop(cause("NoMatchingWorkload", "No matching Workload"));
        JobKind.StopCause deleted = workloadDeleted();
        pods.stream()
                .filter(member -> member.orphaned)
                .forEach(member -> pods.order(member, new ManagedPod.Order.Stop(deleted.reason(), deleted.message())));
        List<ManagedPod> waiting = pods.stream()
                .filter(member -> member.awaitsRelease() && !member.orphaned)
                .sorted(OLDEST_FIRST)
                .toList();
        if (waiting.isEmpty() || pods.isActive(key, context.timers())) {
            return Optional.empty();
        }
        if (!ownsItsName()) {
            complain(
                    "WorkloadNameConflict",
                    "The Workload " + key.name() + " is not this pod group's. Give the group another name");
            return Optional.empty();
        }
        if (prebuilt) {
            complain("The prebuilt Workload " + key.name()
                    + (workload == null ? " doesn't exist yet" : " has finished"));
            return Optional.empty();
        }
        // New pods under the name of a group that has finished are a new group.
        return Optional.of(workload == null ? create(compose(waiting)) : discard(workload));
    }

    private ObjectNode compose(List<ManagedPod> waiting) {
        int total = GroupRules.total(job);
        if (waiting.stream()
                .anyMatch(member -> GroupRules.total(member.metadata) != total
                        || !Ownership.queueName(member.metadata).equals(Ownership.queueName(job)))) {
            throw new InvalidInputException(
                    "The pods of group " + key.name() + " differ in their queue or in " + Keys.GROUP_TOTAL);
        }
        if (waiting.size() < total && !fast) {
            throw new InvalidInputException("The group " + key.name() + " waits until it has " + total + " pods");
        }
        List<ManagedPod> founders = waiting.subList(0, Math.min(total, waiting.size()));
        var roles = new TreeMap<String, PodSet>();
        for (ManagedPod member : fast ? founders.subList(0, 1) : founders) {
            PodSet known = roles.get(member.role());
            roles.put(
                    member.role(),
                    known != null ? known.withCount(known.count() + 1) : podSetOf(member, fast ? total : 1));
        }
        if (roles.size() > Workload.MAX_POD_SETS) {
            throw new InvalidInputException("The group " + key.name() + " has " + roles.size()
                    + " shapes of pod, and a Workload has at most " + Workload.MAX_POD_SETS + " pod sets");
        }
        LayoutRules.flaws(List.copyOf(roles.values())).stream().findFirst().ifPresent(flaw -> {
            throw new InvalidInputException("The group " + key.name() + " cannot be placed: " + flaw);
        });
        ObjectNode composed = unowned(key, List.copyOf(roles.values()));
        composed.withObject("/metadata/annotations").put(Keys.IS_GROUP_WORKLOAD, "true");
        founders.forEach(member -> JobWorkloads.addOwner(composed, kind.type(), member.metadata));
        return composed;
    }

    private PodSet podSetOf(ManagedPod member, int count) {
        PodSet own = kind.templates(member.pod.json()).get(0).podSet();
        return new PodSet(member.role(), own.template(), count, null, own.topologyRequest());
    }

    private JobPlan withWorkload(Workload stored, PodGroupState group) {
        pods.stream().filter(group::isAccountedFor).forEach(pods::accountFor);
        if (group.isOver()) {
            return JobPlan.idle(
                    JobState.finished("Succeeded", "Pods succeeded: " + group.succeeded() + "/" + group.total() + "."));
        }
        Map<ManagedPod, String> surplus = group.surplus(OLDEST_FIRST);
        Optional<Write> recast = surplus.keySet().stream()
                .flatMap(member -> group.vacancyFor(member).map(role -> setRole(member, role)).stream())
                .findFirst();
        if (recast.isPresent()) {
            return new JobPlan(recast, JobState.UNKNOWN);
        }
        if (isForAnEarlierGroup(stored, group)) {
            return JobPlan.of(discard(stored), GroupAnchor.NO_PODS);
        }
        if (prebuilt && surplus.keySet().stream().anyMatch(member -> !group.fitsItsRole(member))) {
            return JobPlan.idle(
                    JobState.finished(Slices.OUT_OF_SYNC, "The prebuilt workload is out of sync with its pod group"));
        }
        WorkloadPods kept = pods.where(member -> !surplus.containsKey(member));
        surplus.forEach((member, why) -> pods.order(member, new ManagedPod.Order.Discard(why)));
        boolean running = Admissions.runs(stored);
        if (running && Admissions.isDispatched(stored)) {
            kept.pause();
        } else if (running) {
            // A pod's end counts only if the Workload lists it.
            kept.where(member -> group.isListed(member) || member.takesRoom()).releaseByCount(stored, cluster);
        } else {
            kept.stop(whyStopped(stored));
        }
        boolean complete = group.isComplete(kept) || (fast && kept.stream().allMatch(ManagedPod::alive));
        var state = new JobState(
                null,
                !running
                        && !pods.isActive(key, context.timers())
                        && !(Admissions.isDispatched(stored) && context.keepsQuota(key)),
                running && (kept.allReady(stored) || kept.ready() + group.succeeded() >= group.total()),
                running || (complete && kept.stream().noneMatch(member -> member.alive() && !member.gated)),
                group.reclaimable(),
                !complete && (!prebuilt || running || stored.is(Conditions.EVICTED)),
                null);
        return new JobPlan(upkeep(stored, group, kept), state);
    }

    private Write setRole(ManagedPod member, String role) {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations").put(Keys.ROLE_HASH, role);
        return Write.merge(Urgency.ADMISSION, cluster.jobs(kind), member.metadata, patch);
    }

    /** Whether pods of another shape have taken the name of a group that was evicted and has none left. */
    private boolean isForAnEarlierGroup(Workload stored, PodGroupState group) {
        return GroupAnchor.isSet(stored.metadata())
                && stored.reservation().isEmpty()
                && !stored.metadata().deleting()
                && pods.stream().noneMatch(member -> member.alive() && group.isListed(member))
                && pods.stream()
                        .anyMatch(member -> member.alive()
                                && (!group.fitsItsRole(member) || GroupRules.total(member.metadata) != group.total()));
    }

    private Optional<Write> upkeep(Workload stored, PodGroupState group, WorkloadPods kept) {
        if (stored.metadata().deleting()) {
            return Optional.empty();
        }
        boolean anchored = !prebuilt
                && stored.is(Conditions.EVICTED)
                && pods.stream().allMatch(member -> GroupRules.isRetriable(member.metadata));
        Optional<Write> anchor =
                GroupAnchor.edit(stored, anchored, cluster).map(edit -> writes.editOwners(stored, edit));
        if (anchor.isPresent()) {
            return anchor;
        }
        Optional<String> successes = group.successesToRecord();
        if (successes.isPresent()) {
            return Optional.of(writes.annotateWorkload(stored, Keys.SUCCEEDED_PODS, successes.get()));
        }
        List<ManagedPod> newcomers = kept.stream()
                .filter(member -> member.alive() && !group.isListed(member))
                .toList();
        if (!newcomers.isEmpty()) {
            return Optional.of(writes.editOwners(
                    stored,
                    patch -> newcomers.forEach(member -> JobWorkloads.addOwner(patch, kind.type(), member.metadata))));
        }
        if (!prebuilt
                && stored.reservation().isEmpty()
                && kept.stream().noneMatch(member -> JobWorkloads.hasSameTerms(stored, member.metadata))) {
            return Optional.of(writes.updateWorkload(
                    stored, spec(stored.spec().podSets(), stored.spec().active())));
        }
        return followLabels(stored);
    }
}
