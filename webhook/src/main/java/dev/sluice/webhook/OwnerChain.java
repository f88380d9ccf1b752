package dev.sluice.webhook;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.Templates;
import dev.sluice.jobs.internal.owners.Payers;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The owners of an object under review, and what follows from them. */
final class OwnerChain {
    private final Ownership ownership;
    private final ClusterFacts facts;
    private final Meta object;
    private final Optional<Ownership.Ancestor> parent;
    private final Optional<Ownership.Ancestor> queued;
    private final List<Ownership.Ancestor> ancestors;

    /** A missing owner is an {@link InvalidInputException}. */
    OwnerChain(Ownership ownership, ClusterFacts facts, JobKind kind, Meta object, String namespace) {
        this.ownership = ownership;
        this.facts = facts;
        this.object = object;
        ancestors = ownership.ancestors(object, namespace, facts);
        parent = ancestors.stream().findFirst().filter(owner -> owner.kind().paysFor(kind.type()));
        queued = Payers.of(ownership, kind.type(), ancestors);
    }

    /** The queue of an owner that has one but does not pay for this object, as a Spark driver's is for its executors. */
    Optional<String> inheritedQueue() {
        return ownership
                .topmostQueued(ancestors)
                .filter(owner -> queued.isEmpty())
                .flatMap(owner -> Ownership.queueName(owner.metadata()));
    }

    boolean hasQueuedAncestor() {
        return queued.isPresent();
    }

    /** A LeaderWorkerSet that is made again adopts the StatefulSet of its name, and its pods then need room there. */
    boolean isNamesakeOfService() {
        return queued.equals(parent)
                && parent.filter(owner -> owner.control() == JobKind.Control.PODS
                                && owner.metadata().name().equals(object.name()))
                        .isPresent();
    }

    /** Whether a new object runs on an ancestor's quota. If it is a pod that must wait for room there, this gates it. */
    boolean takesIn(JobKind kind, ObjectNode created, Findings findings) {
        if (!kind.equals(JobKinds.POD)) {
            return queued.isPresent();
        }
        Ownership.Ancestor job = queued.orElse(null);
        if (job == null) {
            // Queued alone, a helper's pod could wait behind the pods that need it.
            return parent.filter(owner -> owner.kind().type().equals(ResourceType.STATEFUL_SET)
                            && owner.control() == JobKind.Control.CHILDREN)
                    .isPresent();
        }
        Optional<JobKind.Seat> seat = job.kind().seatOf(job.metadata(), object);
        if (Pods.awaitsDomain(created) && job.kind().outlivesQuota(object)) {
            Pods.unplace(created);
        } else if (Pods.awaitsDomain(created) && seat.isEmpty()) {
            seat = JobKind.Seat.in(object.labels().getOrDefault(Keys.POD_SET, ""));
        }
        if (seat.isPresent()) {
            kind.obstacleToHolding(created).ifPresent(findings::error);
            Pods.seat(created, job, seat.get());
        }
        return seat.isPresent() || job.control() != JobKind.Control.PODS;
    }

    /** An owner that could have been queued and was not decides for its children, unless they are pods to be gated anyway. */
    boolean allowsDefaults(JobKind kind) {
        return parent.filter(owner -> ownership.isIntegrated(owner.kind()))
                .filter(owner -> !ownership.needsQueue(owner.metadata()))
                .filter(owner -> owner.control() == JobKind.Control.OBJECT || !kind.equals(JobKinds.POD))
                .isEmpty();
    }

    /** Up to Kubernetes 1.35, a Job that has a start time refuses every change to its template. */
    void align(JobKind kind, ObjectNode child, JsonNode old) {
        if (!kind.type().equals(ResourceType.JOB)
                || queued.isEmpty()
                || old.path("status").has("startTime")) {
            return;
        }
        Ownership.Ancestor owner = parent.orElseThrow();
        facts.releasedJob(owner.kind(), owner.metadata().key())
                .ifPresent(job -> owner.kind()
                        .templateOfChild(job, object)
                        .ifPresent(pointer -> Templates.align(
                                child.withObject("/spec/template"),
                                job.at(pointer),
                                owner.kind().type())));
    }

    /** Nothing would charge for what a running child adds by itself, unless its pods wait at a gate. */
    void checkGrowth(JobKind kind, JsonNode child, JsonNode old, Findings findings) {
        Ownership.Ancestor job = queued.filter(owner -> owner.control() == JobKind.Control.OBJECT
                        && !(owner.kind() instanceof ForeignKind)
                        && !owner.kind().isElastic(owner.metadata()))
                .orElse(null);
        if (job == null
                || kind.isHeld(old)
                || kind.equals(JobKinds.POD)
                || !asksForMore(kind.templates(child), kind.templates(old))) {
            return;
        }
        findings.require(
                facts.releasedJob(job.kind(), job.metadata().key())
                        .filter(owner -> !job.kind().isExempt(owner))
                        .isEmpty(),
                "spec",
                "this %s runs on the quota of %s %s, so it cannot have more pods, other requests or other nodes. Change that instead"
                        .formatted(
                                kind.type().kind(),
                                job.kind().type().kind(),
                                job.metadata().name()));
    }

    private static boolean asksForMore(List<Template> now, List<Template> before) {
        return now.stream()
                .map(Template::podSet)
                .anyMatch(podSet -> podSet.count() > 0
                        && before.stream()
                                .map(Template::podSet)
                                .noneMatch(old -> old.name().equals(podSet.name())
                                        && old.count() >= podSet.count()
                                        && JobWorkloads.size(old.podSpec()).equals(JobWorkloads.size(podSet.podSpec()))
                                        && Json.textMap(podSet.podSpec().path("nodeSelector"))
                                                .entrySet()
                                                .containsAll(Json.textMap(
                                                                old.podSpec().path("nodeSelector"))
                                                        .entrySet())));
    }
}
