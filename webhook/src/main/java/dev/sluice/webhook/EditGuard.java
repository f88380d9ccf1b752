package dev.sluice.webhook;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.InjectedEntries;
import dev.sluice.jobs.kinds.JobKinds;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Judges an edit of a job or a pod. It keeps a waiting job held, and a running one within what it was admitted for. */
record EditGuard(Ownership ownership, ClusterFacts facts) {
    void judge(JobKind kind, Review review, ObjectNode job, Findings findings) {
        Meta old = Meta.of(review.old());
        if (kind.isExempt(job)) {
            findings.require(
                    kind.isExempt(review.old()) || !ownership.isEnabled(kind) || !ownership.needsQueue(old),
                    "spec",
                    "this edit would take the " + review.kind() + " out of its queue. Create a new one instead");
            return;
        }
        boolean pod = kind.equals(JobKinds.POD);
        boolean gatedByUs = pod && old.labels().containsKey(Keys.MANAGED);
        if (pod && old.annotations().containsKey(Keys.WORKLOAD)) {
            InjectedEntries.keepMarks(review.old(), job);
            findings.require(
                    gatedByUs || !hasGrown(job, review.old()),
                    "spec.containers",
                    "a pod of a queued job cannot be resized to more than it has now");
        }
        if (gatedByUs) {
            judgeQueued(kind, review, job, true, findings);
        } else if (!pod && leavesItsPayer(kind, review, job)) {
            // This is often the garbage collector's edit, which must not be refused.
            job.withObject("/metadata/labels").put(Keys.QUEUE_NAME, Keys.DEFAULT_NAME);
            if (kind.isHeld(review.old())) {
                kind.hold(job);
            }
        } else if (isTopLevel(kind, review, job, findings) && ownership.isEnabled(kind)) {
            judgeQueued(kind, review, job, false, findings);
        }
    }

    private static boolean hasGrown(JsonNode pod, JsonNode old) {
        Map<String, Quantity> before = requestsOf(old);
        return requestsOf(pod).entrySet().stream()
                .anyMatch(request ->
                        request.getValue().compareTo(before.getOrDefault(request.getKey(), Quantity.ZERO)) > 0);
    }

    /** Each container's and the pod's own, apart. */
    private static Map<String, Quantity> requestsOf(JsonNode pod) {
        var requests = new HashMap<String, Quantity>();
        JsonNode spec = pod.path("spec");
        Stream.of(
                        Stream.of(spec),
                        spec.path("initContainers").valueStream(),
                        spec.path("containers").valueStream())
                .flatMap(Function.identity())
                .forEach(owner -> Quantity.parseAll(owner.at("/resources/requests"))
                        .forEach(
                                (resource, amount) -> requests.put(Json.text(owner, "name") + " " + resource, amount)));
        return requests;
    }

    private Optional<OwnerChain> ownersOf(JobKind kind, JsonNode job, Review review) {
        try {
            return Optional.of(new OwnerChain(ownership, facts, kind, Meta.of(job), review.namespace()));
        } catch (InvalidInputException ownerGone) {
            return Optional.empty();
        }
    }

    /** Whether a child that ran on another job's quota, and so got by the default queue, now has nobody to pay for it. */
    private boolean leavesItsPayer(JobKind kind, Review review, ObjectNode job) {
        Meta old = Meta.of(review.old());
        Meta edited = Meta.of(job);
        return !edited.controller().equals(old.controller())
                && ownership.isEnabled(kind)
                && kind.control(edited) == JobKind.Control.OBJECT
                && !ownership.needsQueue(old)
                && !ownership.needsQueue(edited)
                && facts.hasLocalQueue(new Key(review.namespace(), Keys.DEFAULT_NAME))
                && ownersOf(kind, review.old(), review)
                        .map(OwnerChain::hasQueuedAncestor)
                        .orElse(true)
                && ownersOf(kind, job, review)
                        .filter(OwnerChain::hasQueuedAncestor)
                        .isEmpty();
    }

    /** Also judges a child's edit, and brings one that is being resumed into line with its parent. */
    private boolean isTopLevel(JobKind kind, Review review, ObjectNode job, Findings findings) {
        Meta old = Meta.of(review.old());
        Optional<OwnerChain> owners = ownersOf(kind, job, review);
        if (owners.filter(chain -> !chain.hasQueuedAncestor()).isPresent()) {
            return true;
        }
        findings.require(
                kind.equals(JobKinds.POD)
                        || Meta.of(job).controller().equals(old.controller())
                        || !ownership.needsQueue(old)
                        || (old.controller().isEmpty()
                                && owners.filter(OwnerChain::isNamesakeOfService)
                                        .isPresent()),
                "metadata.ownerReferences",
                owners.isEmpty()
                        ? "the new owner does not exist"
                        : "a queued " + review.kind() + " cannot be given to another queued job");
        owners.ifPresent(chain -> {
            if (kind.isHeld(review.old()) && !kind.isHeld(job)) {
                chain.align(kind, job, review.old());
            }
            chain.checkGrowth(kind, job, review.old(), findings);
        });
        // An owner that has gone pays for nothing.
        return owners.isEmpty() && !kind.equals(JobKinds.POD);
    }

    private void judgeQueued(JobKind kind, Review review, ObjectNode job, boolean gatedByUs, Findings findings) {
        Meta old = Meta.of(review.old());
        boolean hasDefaultQueue = facts.hasLocalQueue(new Key(review.namespace(), Keys.DEFAULT_NAME));
        // A replacement of the whole object, from its file or by a RayService, lacks what the webhook added.
        if (hasDefaultQueue && Ownership.queueName(Meta.of(job)).isEmpty()) {
            keepDefault(Keys.QUEUE_NAME, old, job);
        }
        boolean queued = gatedByUs || ownership.needsQueue(Meta.of(job));
        boolean wasQueued = gatedByUs || ownership.needsQueue(old);
        if (!queued && !wasQueued) {
            return;
        }
        boolean releasing = queued && wasQueued && kind.isHeld(review.old()) && !kind.isHeld(job);
        if (facts.hasWorkloadPriorityClass(Keys.DEFAULT_NAME)) {
            keepDefault(Keys.PRIORITY_CLASS, old, job);
        }
        if (old.annotations().containsKey(Keys.ELASTIC)) {
            job.withObject("/metadata/annotations").putIfAbsent(Keys.ELASTIC, Json.tree(old.annotation(Keys.ELASTIC)));
        }
        if (old.annotations().containsKey(Keys.SUBMITTED_AT)) {
            job.withObject("/metadata/annotations").put(Keys.SUBMITTED_AT, old.annotation(Keys.SUBMITTED_AT));
        }
        if (queued) {
            kind.prepare(job, review.old(), Map.of());
        }
        if (releasing && kind.control(old) != JobKind.Control.CHILDREN) {
            kind.hold(job);
            findings.warnIf(
                    kind.isHeld(job) && kind.wantsQuota(review.old()),
                    "still held",
                    "only its queue can release this " + review.kind());
        }
        if (queued
                && !gatedByUs
                && !kind.isHeld(job)
                && kind.control(old) == JobKind.Control.OBJECT
                && !job.path("spec").equals(review.old().path("spec"))) {
            keepAdmission(kind, review.old(), job);
        }
        findings.require(
                Ownership.queueName(Meta.of(job)).isPresent()
                        || Ownership.queueName(old).isEmpty()
                        || !hasDefaultQueue,
                JobRules.label(Keys.QUEUE_NAME),
                "cannot be removed where a LocalQueue named default exists");
        new HandoverRules(ownership, facts).checkQueue(kind, job, review.old(), review.namespace(), findings);
        JobRules.check(kind, job, review.old(), findings);
        String priorityClass = Meta.of(job).labels().getOrDefault(Keys.PRIORITY_CLASS, "");
        findings.warnIf(
                !priorityClass.isEmpty()
                        && !priorityClass.equals(old.labels().get(Keys.PRIORITY_CLASS))
                        && !facts.hasWorkloadPriorityClass(priorityClass),
                JobRules.label(Keys.PRIORITY_CLASS),
                JobRules.NO_SUCH_CLASS + " \"" + priorityClass + "\" yet");
    }

    private static void keepDefault(String label, Meta old, ObjectNode job) {
        if (Keys.DEFAULT_NAME.equals(old.labels().get(label))) {
            job.withObject("/metadata/labels").putIfAbsent(label, Json.tree(Keys.DEFAULT_NAME));
        }
    }

    /** A file that is applied again lacks what the job's admission has added to its templates. */
    private static void keepAdmission(JobKind kind, JsonNode old, ObjectNode job) {
        List<Template> before = kind.templates(old);
        for (Template template : kind.templates(job)) {
            if (job.at(template.pointer()) instanceof ObjectNode edited) {
                before.stream()
                        .filter(earlier ->
                                earlier.podSet().name().equals(template.podSet().name()))
                        .map(earlier -> old.at(earlier.pointer()))
                        .forEach(stored -> InjectedEntries.of(stored).ifPresent(injected -> {
                            injected.addTo(edited);
                            InjectedEntries.keepMarks(stored, edited);
                        }));
            }
        }
    }
}
