package dev.sluice.controller.internal.dispatch;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/**
 * Sends a job's own Secret ahead of it. On the worker it belongs to the Workload's copy and is named after that, so it
 * goes when that does, and never meets one that was there.
 */
final class SecretTransfers {
    /** A job is created first, so that its Secret has an owner. */
    private static final Duration TIME_TO_APPEAR = Duration.ofSeconds(30);

    private static final Duration RETRY = Duration.ofMillis(500);

    /** A read may be dropped, and is then asked for again. */
    private static final Duration TIME_TO_ANSWER = Duration.ofSeconds(40);

    private enum Outcome {
        SENT,
        /** The job has no Secret of its own, so the name means whatever the worker has. */
        NONE
    }

    private final DispatchContext context;

    /** Both by the UID of the Workload's copy. */
    private final Map<String, Outcome> outcomes = new HashMap<>();

    private final Map<String, Instant> nextAttempts = new HashMap<>();

    SecretTransfers(DispatchContext context) {
        this.context = context;
    }

    void forget(Workload copy) {
        outcomes.remove(copy.metadata().uid());
        nextAttempts.remove(copy.metadata().uid());
    }

    /** The job as it is to be created. Empty until its Secret is there. */
    Optional<ObjectNode> attach(Dispatch dispatch, Worker worker, Workload copy, CachedJob original, ObjectNode job) {
        List<ObjectNode> references = Dispatch.handoverOf(original.kind()).secretReferences(job);
        String uid = copy.metadata().uid();
        String name = original.key().name() + "-" + Names.digest("SHA-256", uid).substring(0, 8);
        Outcome outcome = references.isEmpty() ? Outcome.NONE : outcomes.get(uid);
        if (outcome == Outcome.SENT) {
            references.forEach(reference -> reference.put(reference.has("secretName") ? "secretName" : "name", name));
        } else if (outcome == null
                && context.workers.leads()
                && context.reached(dispatch.key(), "secret", nextAttempts.getOrDefault(uid, Instant.MIN))) {
            retryAfter(TIME_TO_ANSWER, copy);
            context.loop
                    .writes()
                    .ask(
                            ResourceType.SECRET,
                            Request.get(ResourceType.SECRET.path(original.key())),
                            reply -> read(worker, copy, original.metadata(), name, reply));
        }
        return outcome == null ? Optional.empty() : Optional.of(job);
    }

    private void retryAfter(Duration time, Workload copy) {
        nextAttempts.put(copy.metadata().uid(), context.now().plus(time));
        var unused = context.reached(copy.key(), "secret", context.now().plus(time));
    }

    private void read(Worker worker, Workload copy, Meta job, String name, Reply reply) {
        if (!nextAttempts.containsKey(copy.metadata().uid())) {
            return;
        }
        if (reply.ok()
                && Meta.of(reply.body())
                        .controller()
                        .filter(owner -> owner.uid().equals(job.uid()))
                        .isPresent()) {
            send(worker, copy, name, (ObjectNode) reply.body());
        } else if (reply.ok()
                || (reply.code() == 404
                        && context.now().isAfter(job.creationTimestamp().plus(TIME_TO_APPEAR)))) {
            settle(copy, Outcome.NONE);
        } else if (reply.refused()) {
            context.refuse(
                    copy.key(),
                    worker,
                    "Sluice may not read the job's Secret on the manager. \"sluice clusters add\" allows that");
        } else {
            retryAfter(RETRY, copy);
        }
    }

    private void send(Worker worker, Workload copy, String name, ObjectNode original) {
        ObjectNode secret = ResourceType.SECRET
                .named(new Key(copy.key().namespace(), name))
                .setAll(original.retain("type", "data", "immutable"));
        secret.withObject("/metadata/labels").put(DispatchKeys.ORIGIN, context.settings.origin());
        JobWorkloads.addOwner(secret, Kind.WORKLOAD.type(), copy.metadata());
        Futures.logFailure(worker.send(
                        Request.post(ResourceType.SECRET.collection(copy.key().namespace()), secret))
                .thenAcceptAsync(
                        reply -> {
                            if (!nextAttempts.containsKey(copy.metadata().uid())) {
                                return;
                            }
                            if (reply.ok() || reply.code() == 409) {
                                settle(copy, Outcome.SENT);
                            } else if (reply.refused()) {
                                context.refuse(copy.key(), worker, "it refuses the job's Secret: " + reply.problem());
                            } else {
                                retryAfter(RETRY, copy);
                            }
                        },
                        context.loop.background().loop()));
    }

    private void settle(Workload copy, Outcome outcome) {
        outcomes.put(copy.metadata().uid(), outcome);
        context.replan(copy.key());
    }
}
