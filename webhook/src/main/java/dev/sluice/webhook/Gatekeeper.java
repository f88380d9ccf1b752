package dev.sluice.webhook;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import tools.jackson.databind.node.ObjectNode;

/** Holds new jobs and keeps waiting ones held. It checks them in the same call, which saves each job a second one. */
final class Gatekeeper {
    private final Configuration configuration;
    private final ClusterFacts facts;
    private final InstantSource clock;
    private final List<JobKind> enabled;
    private final Ownership ownership;
    private final AtomicReference<Instant> lastStamp = new AtomicReference<>(Instant.EPOCH);

    Gatekeeper(Configuration configuration, ClusterFacts facts, InstantSource clock) {
        this.configuration = configuration;
        this.facts = facts;
        this.clock = clock;
        enabled = JobKinds.enabledBy(configuration);
        ownership = new Ownership(enabled);
    }

    void judge(Review review, ObjectNode object, Findings findings) {
        if (review.isAbout(Kind.WORKLOAD.type()) && review.isCreation() && !facts.isSluice(review.username())) {
            stamp(object);
        }
        for (JobKind kind : JobKinds.ALL) {
            if (!review.isAbout(kind.type())) {
                continue;
            }
            if (!enabled.contains(kind)) {
                Meta job = Meta.of(object);
                findings.warnIf(
                        review.isCreation()
                                && job.controller().isEmpty()
                                && Ownership.queueName(job).isPresent(),
                        JobRules.label(Keys.QUEUE_NAME),
                        "has no effect: integrations.frameworks lacks " + kind.framework());
            } else if (review.isCreation()) {
                judgeCreation(kind, review, object, findings);
            } else {
                judgeUpdate(kind, review, object, findings);
            }
        }
    }

    private void judgeCreation(JobKind kind, Review review, ObjectNode job, Findings findings) {
        Meta metadata = Meta.of(job);
        Optional<String> named = Ownership.queueName(metadata);
        boolean mayTakeDefaults = ownership.kindOfOwner(metadata).isEmpty();
        String queue = named.orElseGet(() -> mayTakeDefaults && hasDefaultQueue(review) ? Keys.DEFAULT_NAME : "");
        if (queue.isEmpty() || kind.isExempt(job)) {
            return;
        }
        if (!inManagedNamespace(review)) {
            findings.warnIf(
                    named.isPresent(),
                    JobRules.label(Keys.QUEUE_NAME),
                    "has no effect: managedJobsNamespaceSelector leaves out this namespace");
            return;
        }
        if (isChild(metadata, review)) {
            return;
        }
        Optional<String> obstacle = kind.obstacleToHolding(job);
        if (obstacle.isPresent()) {
            // Only a job that asked for a queue is refused. A default queue must not break what ran before it.
            if (named.isPresent()) {
                findings.error(obstacle.get());
            }
            findings.warnIf(named.isEmpty(), "not queued", obstacle.get());
            return;
        }
        ObjectNode labels = job.withObject("/metadata/labels").put(Keys.QUEUE_NAME, queue);
        if (mayTakeDefaults && !labels.has(Keys.PRIORITY_CLASS) && facts.hasWorkloadPriorityClass(Keys.DEFAULT_NAME)) {
            labels.put(Keys.PRIORITY_CLASS, Keys.DEFAULT_NAME);
        }
        stamp(job);
        kind.hold(job);
        JobRules.check(kind, job, review.old(), findings);
        findings.warnIf(
                facts.lacksLocalQueue(new Key(review.namespace(), queue)),
                JobRules.label(Keys.QUEUE_NAME),
                "there is no LocalQueue \"" + queue + "\" in this namespace yet, so the job will wait for it");
    }

    private void judgeUpdate(JobKind kind, Review review, ObjectNode job, Findings findings) {
        Meta metadata = Meta.of(job);
        boolean queued = Ownership.queueName(metadata).isPresent();
        boolean wasQueued = Ownership.queueName(Meta.of(review.old())).isPresent();
        // Nothing may stand between a deleted object and the removal of its finalizers.
        if (facts.isSluice(review.username())
                || metadata.deleting()
                || !(queued || wasQueued)
                || kind.isExempt(job)
                || !inManagedNamespace(review)
                || isOrphanOrChild(metadata, review)) {
            return;
        }
        if (queued && wasQueued && kind.isHeld(review.old()) && !kind.isHeld(job)) {
            kind.hold(job);
            findings.warnIf(true, "still held", "only its queue can release this " + review.kind());
        }
        findings.require(
                queued || !hasDefaultQueue(review),
                JobRules.label(Keys.QUEUE_NAME),
                "cannot be removed where a LocalQueue named default exists");
        JobRules.check(kind, job, review.old(), findings);
    }

    private boolean hasDefaultQueue(Review review) {
        return facts.hasLocalQueue(new Key(review.namespace(), Keys.DEFAULT_NAME));
    }

    private boolean inManagedNamespace(Review review) {
        return configuration.jobs().namespaces().matches(facts.namespaceLabels(review.namespace()));
    }

    private boolean isChild(Meta job, Review review) {
        return ownership.queuedAncestor(job, review.namespace(), facts).isPresent();
    }

    private boolean isOrphanOrChild(Meta job, Review review) {
        try {
            return isChild(job, review);
        } catch (InvalidInputException ownerGone) {
            return true;
        }
    }

    /** Stamps never repeat or go back, so jobs sent one after another keep their order. */
    private void stamp(ObjectNode object) {
        Instant now = clock.instant().truncatedTo(ChronoUnit.MICROS);
        Instant stamp = lastStamp.updateAndGet(last -> now.isAfter(last) ? now : last.plus(1, ChronoUnit.MICROS));
        object.withObject("/metadata/annotations").put(Keys.SUBMITTED_AT, stamp.toString());
    }
}
