package dev.sluice.jobs;

import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.internal.InstallationKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The gates and marks on the pods that Sluice releases. */
public final class Pods {
    /** The field selector of the pods that take room on a node. */
    public static final String ON_NODES = "spec.nodeName!=,status.phase!=Succeeded,status.phase!=Failed";

    private static final String GATES = "/spec/schedulingGates";
    private static final List<String> QUOTA_GATES = List.of(Keys.ADMISSION_GATE, Keys.ELASTIC, Keys.TOPOLOGY_GATE);
    private static final String DISRUPTION_TARGET = "DisruptionTarget";
    private static final String NODE_FAILURE = "NodeFailure";

    private Pods() {}

    public static boolean isGated(JsonNode pod) {
        return pod.at(GATES).findValuesAsString("name").stream().anyMatch(QUOTA_GATES::contains);
    }

    /** The label brings the pod into Sluice's watch. */
    public static void gate(ObjectNode pod, String gate) {
        if (!isGated(pod)) {
            pod.withArray(GATES).addObject().put("name", gate);
        }
        pod.withObject("/metadata/labels").put(Keys.MANAGED, "true");
    }

    /** Puts back a gate that an update would remove. */
    public static void keepGates(ObjectNode pod, JsonNode old) {
        old.at(GATES).findValuesAsString("name").stream()
                .filter(QUOTA_GATES::contains)
                .forEach(gate -> gate(pod, gate));
    }

    public static void ungate(ObjectNode pod) {
        pod.withArray(GATES).removeIf(gate -> QUOTA_GATES.contains(Json.text(gate, "name")));
    }

    /** Whether the pod was made from a template that has been assigned domains. */
    public static boolean awaitsDomain(JsonNode pod) {
        return pod.at(GATES).findValuesAsString("name").contains(Keys.TOPOLOGY_GATE);
    }

    /** Whether a topology assignment accounts for the room that the pod takes. */
    public static boolean isPlaced(Meta pod) {
        return pod.annotations().containsKey(Keys.WORKLOAD)
                && (pod.annotation(Keys.UNCONSTRAINED_TOPOLOGY).strip().equalsIgnoreCase("true")
                        || pod.annotations().containsKey(Keys.REQUIRED_TOPOLOGY)
                        || pod.annotations().containsKey(Keys.PREFERRED_TOPOLOGY));
    }

    /** Lets a pod run that is no part of the assignment in its template. */
    public static void unplace(ObjectNode pod) {
        ungate(pod);
        Json.objectAt(pod, "/metadata/annotations").remove(Keys.WORKLOAD);
    }

    /** Gates a pod until its job's Workload has room for it. It gets no finalizer, since its job records how it ends. */
    public static void seat(ObjectNode pod, Ownership.Ancestor job, JobKind.Seat seat) {
        gate(pod, job.control() == JobKind.Control.OBJECT ? Keys.ELASTIC : Keys.ADMISSION_GATE);
        pod.withObject("/metadata/annotations")
                .put(
                        Keys.RUNS_UNDER,
                        job.kind() instanceof ForeignKind
                                ? Meta.of(pod).annotation(Keys.WORKLOAD)
                                : JobWorkloads.keyOf(job.kind(), job.metadata(), seat.part())
                                        .name())
                .put(Keys.ROLE_HASH, seat.podSet())
                .put(Keys.SUSPENDING_PARENT, job.kind().framework());
        // Kueue has this label in the template, where adding it would restart the pods that run.
        if (job.control() == JobKind.Control.PODS) {
            Ownership.queueName(job.metadata())
                    .ifPresent(queue -> pod.withObject("/metadata/labels").put(Keys.QUEUE_NAME, queue));
        }
    }

    /** The name of the job's Workload or of the group that the pod waits for. Empty if it is queued alone. */
    public static Optional<Key> runsUnder(Meta pod) {
        String name = pod.annotation(Keys.RUNS_UNDER);
        // Kueue's pods have neither annotation. One with only the stamp was given a Workload of its own.
        if (name.isEmpty() && !pod.annotations().containsKey(Keys.SUBMITTED_AT)) {
            name = pod.marker(Keys.GROUP_NAME);
        }
        return name.isEmpty() || !pod.labels().containsKey(Keys.MANAGED)
                ? Optional.empty()
                : Optional.of(new Key(pod.namespace(), name));
    }

    /** Whether a controller that is not among Sluice's kinds wants the pod gated, and has yet to say where it queues. */
    public static boolean awaitsItsParent(Meta pod) {
        String parent = pod.annotation(Keys.SUSPENDING_PARENT);
        return !parent.isEmpty()
                && !ConfigurationFile.FRAMEWORKS.contains(parent)
                && Ownership.queueName(pod).isEmpty()
                && pod.marker(Keys.GROUP_NAME).isEmpty()
                && !pod.annotations().containsKey(Keys.RUNS_UNDER);
    }

    /** Such a pod has left its queue for good, so that installing Sluice again does not stop it. */
    public static boolean wasReleasedByRemoval(JsonNode pod) {
        return pod.at("/status/conditions").findValuesAsString("type").contains(InstallationKeys.RELEASED_BY_REMOVAL);
    }

    /** Whether the pod belongs to a job, and not to a group of plain pods. */
    public static boolean isSeated(Meta pod) {
        return runsUnder(pod).isPresent() && pod.annotations().containsKey(Keys.SUSPENDING_PARENT);
    }

    /** Ends a gated pod that can never be released, so that its owner sees a failure and its cause. */
    public static JobEdit fail(JsonNode pod, String reason, String message) {
        return JobEdit.exact(
                JobEdit.Target.STATUS,
                pod,
                edited -> edited.withObject("/status")
                        .put("phase", "Failed")
                        .put("reason", reason)
                        .put("message", message));
    }

    /**
     * The next write toward ending a pod whose place has moved. A Job's {@code podFailurePolicy} can tell by the
     * condition {@code DisruptionTarget} that the program is not to blame.
     *
     * @param bound whether it is on a node that exists, so that a kubelet may yet end it
     */
    public static JobEdit displace(JsonNode pod, boolean bound, Instant now) {
        if (bound
                && pod.at("/status/conditions")
                        .valueStream()
                        .anyMatch(condition -> Json.text(condition, "type").equals(DISRUPTION_TARGET)
                                && Json.text(condition, "status").equals("True"))) {
            return JobEdit.deletion();
        }
        return JobEdit.exact(JobEdit.Target.STATUS, pod, edited -> {
            var cause = new JobKind.StopCause(
                    NODE_FAILURE, "The pod's node, or another of its slice, has failed or been drained", now);
            setCondition(edited, DISRUPTION_TARGET, cause);
            if (!bound) {
                setCondition(edited, "TerminatedByKueue", cause);
                edited.withObject("/status").put("phase", "Failed");
            }
        });
    }

    /** JobSet creates no follower while a Job has two pods of index 0, even if one of them has failed. */
    public static boolean blocksItsReplacement(JsonNode pod) {
        return Meta.of(pod).annotations().containsKey(Keys.JOBSET_EXCLUSIVE)
                && pod.at("/status/conditions").findValuesAsString("reason").contains(NODE_FAILURE);
    }

    public static void setCondition(ObjectNode pod, String type, JobKind.StopCause cause) {
        pod.withArray("/status/conditions")
                .removeIf(condition -> Json.text(condition, "type").equals(type))
                .addObject()
                .put("type", type)
                .put("status", "True")
                .put("reason", cause.reason())
                .put("message", cause.message())
                .put(
                        "lastTransitionTime",
                        cause.time().truncatedTo(ChronoUnit.SECONDS).toString());
    }
}
