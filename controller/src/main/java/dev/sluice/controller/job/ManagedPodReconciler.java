package dev.sluice.controller.job;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.Pods;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** Carries out the order that a pod was left by its job or its group. */
final class ManagedPodReconciler extends Reconciler {
    private final ManagedPod member;
    private final JsonNode json;

    ManagedPodReconciler(JobContext context, Jobs.Entry entry, ManagedPod member) {
        super(context, member.runsUnder, entry);
        this.member = member;
        json = entry.job.json();
    }

    /** A subject is planned only while it has no write in flight, so any earlier release has landed or failed by now. */
    @Override
    JobPlan plan() {
        boolean wasReleasing = member.releasing;
        member.releasing = false;
        Optional<Write> write = next();
        if (wasReleasing && !member.releasing && member.gated) {
            context.jobs().replan(member.runsUnder);
        }
        return new JobPlan(write, JobState.UNKNOWN);
    }

    private Optional<Write> next() {
        // With its Node gone, a terminating pod would hold up its replacement until Kubernetes sweeps it away.
        if (member.order instanceof ManagedPod.Order.Displace
                && !member.gated
                && !member.ended
                && (member.alive() || !writes.isOnANode(json))) {
            return Optional.of(writes.displace(json, context.timers().now()));
        }
        if (member.ended && !member.metadata.deleting() && Pods.blocksItsReplacement(json)) {
            return Optional.of(writes.edit(Urgency.ADMISSION, JobEdit.deletion()));
        }
        if (!member.alive()) {
            return member.accountedFor || Pods.isSeated(job) ? writes.letGo(json) : Optional.empty();
        }
        if (member.order instanceof ManagedPod.Order.Stop stop) {
            return writes.stop(json, List.of(), cause(stop.reason(), stop.message()));
        }
        if (member.order instanceof ManagedPod.Order.Discard discard) {
            return Optional.of(writes.edit(Urgency.ADMISSION, JobEdit.deletion())
                    .then(() -> writes.tell("ExcessPodDeleted", discard.why())));
        }

        if (member.gated && member.order instanceof ManagedPod.Order.Fail fail) {
            return Optional.of(fail(fail.why()));
        }
        return member.gated && member.order instanceof ManagedPod.Order.Release release
                ? Optional.of(release(release))
                : Optional.empty();
    }

    private Write release(ManagedPod.Order.Release order) {
        JobEdit edit;
        try {
            edit = kind.start(json, Map.of(PodSet.MAIN, order.injection()));
        } catch (InvalidInputException conflict) {
            return fail(conflict.reason());
        }
        member.releasing = true;
        member.lastRelease = order;
        return writes.edit(Urgency.ADMISSION, edit).then(() -> countUngating(order.workload()));
    }

    private Write fail(String why) {
        return writes.edit(Urgency.ADMISSION, Pods.fail(json, "FailedToStart", why));
    }
}
