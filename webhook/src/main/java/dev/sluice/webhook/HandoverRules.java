package dev.sluice.webhook;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.handover.Handover;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Keeps the local operator off the jobs that are to run in other clusters. */
record HandoverRules(Ownership ownership, ClusterFacts facts) {
    /** For a new job. One that has a UID was stored while Sluice was down, and its {@code managedBy} is fixed. */
    void claim(JobKind kind, ObjectNode job, Key queue, Findings findings) {
        Meta metadata = Meta.of(job);
        Handover handover = kind.handover().orElse(null);
        boolean claimed = handover != null && handover.isClaimed(job);
        boolean dispatches = facts.dispatches(queue);
        findings.warnIf(
                claimed && !dispatches,
                "managedBy",
                "the LocalQueue " + queue.name() + " sends no job to a worker, so nothing will run this one");
        if (!claimed && !dispatches) {
            return;
        }
        if (handover == null) {
            findings.warnIf(
                    !kind.equals(JobKinds.DEPLOYMENT),
                    JobRules.label(Keys.QUEUE_NAME),
                    "this queue sends its jobs to workers, and a " + kind.type().kind() + " cannot be sent");
            return;
        }
        // Its owner needs it in this cluster.
        if (metadata.uid().isEmpty()
                && ownership.kindOfOwner(metadata).isEmpty()
                && metadata.controller()
                        .filter(owner -> owner.is(ResourceType.JOB_QUEUE))
                        .isEmpty()) {
            handover.claim(job);
        }
        findings.warnIf(
                kind.isElastic(metadata), Keys.ELASTIC, "has no effect on a worker: a new size restarts the job");
        findings.warnIf(
                metadata.annotations().containsKey(Keys.MIN_PARALLELISM),
                Keys.MIN_PARALLELISM,
                "the manager admits a job for a worker only whole");
    }

    /** For an edit. */
    void checkQueue(JobKind kind, JsonNode job, JsonNode old, String namespace, Findings findings) {
        Optional<String> queue = Ownership.queueName(Meta.of(job))
                .filter(name -> !Ownership.queueName(Meta.of(old)).equals(Optional.of(name)));
        Handover handover = kind.handover().orElse(null);
        if (queue.isPresent()
                && handover != null
                && !kind.equals(JobKinds.POD)
                && facts.hasLocalQueue(new Key(namespace, queue.get()))) {
            findings.require(
                    handover.isClaimed(job) == facts.dispatches(new Key(namespace, queue.get())),
                    JobRules.label(Keys.QUEUE_NAME),
                    "a job cannot move between a queue that sends it to a worker and any other, since its managedBy is fixed. Create it again");
        }
    }
}
