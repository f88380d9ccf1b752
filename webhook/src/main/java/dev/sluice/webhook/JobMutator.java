package dev.sluice.webhook;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.Nesting;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.Rules;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Holds new jobs and keeps waiting ones held. It checks them in the same call, which saves each job a second one. */
final class JobMutator {
    private final Configuration configuration;
    private final ClusterFacts facts;
    private final InstantSource clock;
    private final Ownership ownership;
    private final AtomicReference<Instant> lastStamp = new AtomicReference<>(Instant.EPOCH);

    JobMutator(Configuration configuration, ClusterFacts facts, InstantSource clock) {
        this.configuration = configuration;
        this.facts = facts;
        this.clock = clock;
        ownership = KindRegistry.of(configuration).ownership();
    }

    void judge(Review review, ObjectNode object, Findings findings) {
        if (review.isAbout(Kind.WORKLOAD.type()) && !facts.isSluice(review.username())) {
            if (review.isCreation()) {
                facts.overload(review.namespace())
                        .or(() -> Nesting.excessOf(object))
                        .ifPresent(findings::error);
                stamp(object);
            } else if (!facts.isKueue(review.username(), review.groups())) {
                new WorkloadGuard(ownership, facts).judgeUpdate(object, Meta.of(review.old()), findings);
            }
        }
        for (JobKind kind : ownership.knownKinds()) {
            if (review.isAbout(kind.type()) && !(kind instanceof ForeignKind)) {
                if (review.isCreation()) {
                    PolicyHold.undo(kind, object);
                    judgeCreation(kind, review, object, findings);
                } else if (PolicyHold.marks(Meta.of(review.old()))) {
                    judgeUnreviewed(kind, review, object);
                } else {
                    PolicyHold.unmark(object);
                    judgeUpdate(kind, review, object, findings);
                }
                checkSettings(review, object, findings);
            }
        }
    }

    /** An operator's child has only what its author was told of already. */
    private void checkSettings(Review review, ObjectNode job, Findings findings) {
        Meta metadata = Meta.of(job);
        if (findings.errors().isEmpty()
                && ownership.needsQueue(metadata)
                && ownership.kindOfOwner(metadata).isEmpty()
                && !metadata.deleting()
                && !facts.isSluice(review.username())) {
            Rules.checkSettingsOfJob(job, review.old(), configuration, findings);
        }
    }

    private void judgeCreation(JobKind kind, Review review, ObjectNode job, Findings findings) {
        if (kind.equals(JobKinds.POD) && Meta.of(job).controller().isEmpty()) {
            // The only pod that Sluice makes for no job is a dry run, which asks what others would say to it.
            if (facts.isSluice(review.username())) {
                return;
            }
            // A copy of a job's pod is no part of that job.
            Json.objectAt(job, "/metadata/annotations").remove(List.of(Keys.WORKLOAD, Keys.SLICE_NAME));
        }
        // A copy of a seated pod must not take a seat that was never given to it.
        Json.objectAt(job, "/metadata/annotations").remove(Keys.RUNS_UNDER);
        facts.prepare(kind, review.namespace(), job, findings);
        Meta metadata = Meta.of(job);
        boolean named = Ownership.queueName(metadata).isPresent();
        boolean awaitsParent = kind.equals(JobKinds.POD) && Pods.awaitsItsParent(metadata);
        if (kind.isExempt(job)
                || !(ownership.needsQueue(metadata)
                        || awaitsParent
                        || ownership.kindOfOwner(metadata).isPresent()
                        || hasDefaultQueue(review))) {
            return;
        }
        if (!inManagedNamespace(review)) {
            ignore(
                    named && metadata.controller().isEmpty(),
                    "managedJobsNamespaceSelector leaves out this namespace",
                    findings);
            return;
        }
        OwnerChain owners;
        try {
            owners = new OwnerChain(ownership, facts, kind, metadata, review.namespace());
        } catch (InvalidInputException ownerGone) {
            if (ownership.needsQueue(metadata) || hasDefaultQueue(review)) {
                throw ownerGone;
            }
            return;
        }
        if (owners.takesIn(kind, job, findings)) {
            return;
        }
        Optional<String> exclusion = exclusion(kind, metadata, review);
        if (exclusion.isPresent()) {
            ignore(named && metadata.controller().isEmpty(), exclusion.get(), findings);
            return;
        }
        boolean takesDefaults = !awaitsParent && owners.allowsDefaults(kind);
        Optional<String> queue = Ownership.queueName(metadata)
                .or(owners::inheritedQueue)
                .or(() -> Optional.of(Keys.DEFAULT_NAME).filter(name -> takesDefaults && hasDefaultQueue(review)));
        if ((queue.isPresent() || awaitsParent || ownership.needsQueue(metadata))
                && canHold(kind, job, named, findings)) {
            queue.ifPresent(name -> job.withObject("/metadata/labels").put(Keys.QUEUE_NAME, name));
            if (takesDefaults
                    && !metadata.labels().containsKey(Keys.PRIORITY_CLASS)
                    && facts.hasWorkloadPriorityClass(Keys.DEFAULT_NAME)) {
                job.withObject("/metadata/labels").put(Keys.PRIORITY_CLASS, Keys.DEFAULT_NAME);
            }
            enqueue(kind, job, review, queue.map(name -> new Key(review.namespace(), name)), findings);
        }
    }

    private static void ignore(boolean worthAWarning, String why, Findings findings) {
        findings.warnIf(worthAWarning, JobRules.label(Keys.QUEUE_NAME), "has no effect: " + why);
    }

    /** Why the configuration leaves this job alone, if it does. */
    private Optional<String> exclusion(JobKind kind, Meta job, Review review) {
        boolean pod = kind.equals(JobKinds.POD);
        if (pod
                && job.annotation(Keys.SUSPENDING_PARENT).equals(JobKinds.DEPLOYMENT.framework())
                && ownership.isEnabled(JobKinds.DEPLOYMENT)) {
            return Optional.empty();
        }
        if (!ownership.isEnabled(kind)) {
            return Optional.of("integrations.frameworks lacks " + kind.framework());
        }
        Configuration.PodOptions options = configuration.jobs().pods();
        return !pod
                        || (options.pods().matches(job.labels())
                                && options.namespaces().matches(facts.namespaceLabels(review.namespace())))
                ? Optional.empty()
                : Optional.of("integrations.podOptions leaves out this pod");
    }

    /** Only a job that asked for a queue is refused. A default queue must not break what ran before it. */
    private static boolean canHold(JobKind kind, JsonNode job, boolean named, Findings findings) {
        Optional<String> obstacle = kind.obstacleToHolding(job);
        obstacle.filter(why -> named).ifPresent(findings::error);
        obstacle.ifPresent(why -> findings.warnIf(!named, "not queued", why));
        return obstacle.isEmpty();
    }

    private void enqueue(JobKind kind, ObjectNode job, Review review, Optional<Key> queue, Findings findings) {
        boolean queueMissing = queue.filter(facts::lacksLocalQueue).isPresent();
        queue.ifPresent(key -> new HandoverRules(ownership, facts).claim(kind, job, key, findings));
        kind.prepare(
                job,
                review.old(),
                queue.filter(key -> !queueMissing).map(facts::queueMarkers).orElse(Map.of()));
        if (kind.control(Meta.of(job)) != JobKind.Control.CHILDREN) {
            facts.overload(review.namespace()).ifPresent(findings::error);
            stamp(job);
            kind.hold(job);
        }
        JobRules.check(kind, job, review.old(), findings);
        findings.warnIf(
                queue.isEmpty(), JobRules.label(Keys.QUEUE_NAME), "is missing, so the job will wait until it has one");
        queue.ifPresent(key -> findings.warnIf(
                queueMissing,
                JobRules.label(Keys.QUEUE_NAME),
                "there is no LocalQueue \"" + key.name() + "\" in this namespace yet, so the job will wait for it"));
    }

    private void judgeUpdate(JobKind kind, Review review, ObjectNode job, Findings findings) {
        // Nothing may stand between a deleted object and the removal of its finalizers.
        if (!facts.isSluice(review.username())
                && !facts.isKueue(review.username(), review.groups())
                && !Meta.of(job).deleting()
                && inManagedNamespace(review)) {
            new EditGuard(ownership, facts).judge(kind, review, job, findings);
            dateMove(job, Meta.of(review.old()));
        }
    }

    /** The mover's clock may be wrong, and a file that is applied again lacks the annotation. */
    private void dateMove(ObjectNode job, Meta old) {
        String given = Meta.of(job).annotation(PolicyKeys.MOVED_AT);
        String stored = old.annotation(PolicyKeys.MOVED_AT);
        if (!given.equals(stored)) {
            boolean moves =
                    !given.isEmpty() && !Ownership.queueName(Meta.of(job)).equals(Ownership.queueName(old));
            if (moves || !stored.isEmpty()) {
                job.withObject("/metadata/annotations").put(PolicyKeys.MOVED_AT, moves ? nextStamp() : stored);
            }
        }
    }

    /** A job that a policy held while Sluice was down is reviewed when Sluice itself asks, by taking the mark off. */
    private void judgeUnreviewed(JobKind kind, Review review, ObjectNode job) {
        if (Meta.of(job).deleting()) {
            return;
        }
        if (!facts.isSluice(review.username())) {
            PolicyHold.keep(kind, job, review.old());
        } else if (!PolicyHold.marks(Meta.of(job))) {
            // This refuses the edit and not the job, so Sluice asks again.
            facts.overload(review.namespace()).ifPresent(why -> {
                throw new InvalidInputException(why);
            });
            takeUp(kind, review, job);
        }
    }

    /** A refusal is stored on the job, which stays held until its author edits it. */
    private void takeUp(JobKind kind, Review review, ObjectNode job) {
        String stamp = Meta.of(job).annotation(Keys.SUBMITTED_AT);
        PolicyHold.keep(kind, job, review.old());
        ObjectNode reviewed = job.deepCopy();
        PolicyHold.undo(kind, reviewed);
        var verdict = new Findings();
        Review.collect(verdict, () -> judgeCreation(kind, review.asCreation(reviewed), reviewed, verdict));
        if (verdict.errors().isEmpty()) {
            PolicyHold.fitToStored(reviewed, review.old(), stamp);
            job.removeAll().setAll(reviewed);
        } else {
            PolicyHold.refuse(job, String.join("; ", verdict.errors()));
        }
    }

    private boolean hasDefaultQueue(Review review) {
        return facts.hasLocalQueue(new Key(review.namespace(), Keys.DEFAULT_NAME));
    }

    private boolean inManagedNamespace(Review review) {
        return configuration.jobs().namespaces().matches(facts.namespaceLabels(review.namespace()));
    }

    private void stamp(ObjectNode object) {
        object.withObject("/metadata/annotations").put(Keys.SUBMITTED_AT, nextStamp());
    }

    /** Stamps never repeat or go back, so jobs sent one after another keep their order. */
    private String nextStamp() {
        Instant now = clock.instant().truncatedTo(ChronoUnit.MICROS);
        return lastStamp
                .updateAndGet(last -> now.isAfter(last) ? now : last.plus(1, ChronoUnit.MICROS))
                .toString();
    }
}
