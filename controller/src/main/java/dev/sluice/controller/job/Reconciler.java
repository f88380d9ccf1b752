package dev.sluice.controller.job;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.internal.config.CustomLabel;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadPriorityClass;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/** One look at one subject. This is what every sort of reconciler needs: the job that speaks for it, and the common writes. */
abstract class Reconciler {
    final JobContext context;
    final Cluster cluster;
    final Key key;
    final Jobs.Entry entry;
    final JobKind kind;
    final Meta job;
    final JobWrites writes;

    Reconciler(JobContext context, Key key, Jobs.Entry entry) {
        this.context = context;
        this.key = key;
        this.entry = entry;
        cluster = context.cluster();
        kind = entry.job.kind();
        job = entry.job.metadata();
        writes = new JobWrites(
                cluster,
                context.events(),
                entry.job,
                message -> complain(context, key, entry, message),
                context.timers()::now);
    }

    abstract JobPlan plan();

    final Workload.Spec spec(List<PodSet> podSets, boolean active) {
        return spec(cluster, job, podSets, active);
    }

    static Workload.Spec spec(Cluster cluster, Meta job, List<PodSet> podSets, boolean active) {
        Priorities.Priority priority = new Priorities(cluster).of(job, podSets);
        return new Workload.Spec(
                podSets.stream().map(RepeatedVariables::without).toList(),
                Ownership.queueName(job).orElse(null),
                priority.source(),
                priority.value(),
                active,
                JobWorkloads.maxExecutionSeconds(job),
                List.of());
    }

    final ObjectNode unowned(Key name, List<PodSet> podSets) {
        ObjectNode workload = JobWorkloads.unowned(
                name, job, spec(podSets, true), context.configuration().jobs().labelKeysToCopy());
        for (CustomLabel label : context.configuration().metrics().customLabels()) {
            String value = (label.fromAnnotation() ? job.annotations() : job.labels()).get(label.key());
            // The queue's own keys mean something on a Workload, and a job's author must not set them there.
            if (label.source() == CustomLabel.Source.Workload
                    && value != null
                    && !label.key().matches("(kueue\\.x-k8s\\.io|sluice\\.dev)/.*")) {
                workload.withObject(label.fromAnnotation() ? "/metadata/annotations" : "/metadata/labels")
                        .put(label.key(), value);
            }
        }
        Optional.ofNullable(cluster.workloadPriorityClasses.get(job.labels().getOrDefault(Keys.PRIORITY_CLASS, "")))
                .filter(source -> source.metadata().generation() > 1)
                .ifPresent(source -> notePriority(workload, source));
        if (hold() != Hold.NONE) {
            workload.withObject("/metadata/annotations").put(Hold.KEY, Hold.WAITING.value());
        }
        return workload;
    }

    /** A copy is held through its original. */
    Hold hold() {
        return job.labels().containsKey(DispatchKeys.ORIGIN) ? Hold.NONE : Hold.of(job);
    }

    /** Adds the write that tells one of these Workloads of the job's hold, unless the plan's own is as urgent. */
    final JobPlan followingHold(JobPlan plan, Stream<Workload> workloads) {
        Hold hold = hold();
        Optional<Write> mark = workloads
                .filter(stored -> !stored.metadata().deleting() && !stored.is(Conditions.FINISHED))
                .filter(stored -> Hold.isOn(stored)
                        ? hold == Hold.NONE
                        : hold == Hold.EVICT
                                || (hold == Hold.WAITING
                                        && (!stored.is(Conditions.ADMITTED) || stored.is(Conditions.EVICTED))))
                .findFirst()
                .map(stored -> writes.hold(stored, hold != Hold.NONE));
        return mark.isEmpty()
                        || plan.write()
                                .filter(own -> own.urgency() == Urgency.ADMISSION)
                                .isPresent()
                ? plan
                : new JobPlan(mark, plan.state(), plan.others());
    }

    private static void notePriority(ObjectNode workload, WorkloadPriorityClass source) {
        workload.withObject("/metadata/annotations")
                .put(
                        QuotaKeys.PRIORITY_GENERATION,
                        String.valueOf(source.metadata().generation()));
    }

    final Write create(ObjectNode workload) {
        Write write = writes.createWorkload(workload);
        Instant submittedAt = SluiceAnnotations.submittedAt(Meta.of(workload)).orElseThrow();
        return write.then(() -> {
                    entry.complaint = "";
                    entry.earlierRun = null;
                    writes.tell("CreatedWorkload", "Created Workload: " + write.key());
                    context.metrics()
                            .created(
                                    kind.type().kind(),
                                    Duration.between(
                                            submittedAt, context.timers().now()));
                })
                .otherwise(write.onFailure().andThen(reply -> context.jobs().delay(key, entry)));
    }

    /** Carries over what may change on a job without changing what it asks for. */
    final Optional<Write> followLabels(Workload stored) {
        if (stored.metadata().deleting() || stored.is(Conditions.FINISHED)) {
            return Optional.empty();
        }
        if (!stored.admissionGates().equals(Workload.admissionGates(job))) {
            return Optional.of(writes.annotateWorkload(
                    stored, Keys.ADMISSION_GATED_BY, job.annotations().get(Keys.ADMISSION_GATED_BY)));
        }
        for (String carried : Stream.concat(
                        JobWorkloads.CARRIED.stream(), ProvisioningKeys.parametersAmong(job.annotations()))
                .toList()) {
            if (job.annotations().containsKey(carried)
                    && !job.annotation(carried).equals(stored.metadata().annotation(carried))) {
                return Optional.of(writes.annotateWorkload(stored, carried, job.annotation(carried)));
            }
        }
        // The others stay, since an administrator may have put them on the Workload.
        if (!job.annotations().containsKey(DispatchKeys.WORKERS)
                && stored.metadata().annotations().containsKey(DispatchKeys.WORKERS)) {
            return Optional.of(writes.annotateWorkload(stored, DispatchKeys.WORKERS, null));
        }
        if (stored.reservation().isEmpty()
                && !PolicyKeys.reservationOf(job).equals(PolicyKeys.reservationOf(stored.metadata()))) {
            return Optional.of(writes.joinReservation(stored, job.labels().get(PolicyKeys.JOINS)));
        }
        String wanted = job.labels().getOrDefault(Keys.PRIORITY_CLASS, "");
        // A copy's priority is its manager's to set.
        if (wanted.isEmpty() || stored.metadata().labels().containsKey(DispatchKeys.ORIGIN)) {
            return Optional.empty();
        }
        if (wanted.equals(stored.priorityClassName())) {
            return followPriorityValue(stored, cluster.workloadPriorityClasses.get(wanted));
        }
        if (cluster.workloadPriorityClasses.get(wanted) == null) {
            complain("WorkloadPriorityClass " + wanted + " doesn't exist");
            return Optional.empty();
        }
        return Optional.of(writes.updateWorkload(
                stored, spec(stored.spec().podSets(), stored.spec().active())));
    }

    /** Once for each edit of the class, so that a priority which was set by hand stands until the next. */
    private Optional<Write> followPriorityValue(Workload stored, @Nullable WorkloadPriorityClass source) {
        if (source == null
                || source.value() == stored.priority()
                || String.valueOf(source.metadata().generation())
                        .equals(stored.metadata().annotations().getOrDefault(QuotaKeys.PRIORITY_GENERATION, "1"))) {
            return Optional.empty();
        }
        ObjectNode patch = Json.object();
        patch.putObject("spec").put("priority", source.value());
        notePriority(patch, source);
        return Optional.of(Write.merge(Urgency.INTAKE, cluster.workloads, stored.metadata(), patch));
    }

    final Write discard(Workload stored) {
        entry.replacingWorkload = true;
        return Write.deletion(Urgency.ADMISSION, cluster.workloads, stored.metadata())
                .then(() -> writes.tell("DeletedWorkload", "Deleted not matching Workload: " + stored.key()));
    }

    final JobKind.StopCause whyStopped(Workload stored) {
        if (stored.metadata().deleting()) {
            return workloadDeleted();
        }

        return stored.holding(Conditions.EVICTED)
                .map(evicted -> cause(JobKind.StopCause.EVICTED_DUE_TO + evicted.reason(), evicted.message()))
                .orElseGet(() -> cause("NotAdmitted", "Not admitted by cluster queue"));
    }

    final JobKind.StopCause workloadDeleted() {
        return cause(JobKind.StopCause.WORKLOAD_DELETED, "Workload is deleted");
    }

    final JobKind.StopCause cause(String reason, String message) {
        return new JobKind.StopCause(reason, message, context.timers().now());
    }

    final void countUngating(Workload workload) {
        workload.holding(Conditions.ADMITTED)
                .ifPresent(admitted -> context.metrics()
                        .ungated(
                                workload,
                                Duration.between(
                                        admitted.lastTransitionTime(),
                                        context.timers().now())));
    }

    final void complain(String message) {
        complain(context, key, entry, message);
    }

    final void complain(String reason, String message) {
        warnOnce(context, entry, reason, message);
    }

    private static void complain(JobContext context, Key key, Jobs.Entry entry, String message) {
        warnOnce(
                context,
                entry,
                context.jobs().workloadsOf(key).isEmpty() ? "ErrWorkloadCompose" : "FailedUpdate",
                message);
    }

    private static void warnOnce(JobContext context, Jobs.Entry entry, String reason, String message) {
        if (!message.equals(entry.complaint)) {
            entry.complaint = message;
            context.events().warning(entry.job.kind().type(), entry.job.metadata(), reason, message);
        }
    }
}
