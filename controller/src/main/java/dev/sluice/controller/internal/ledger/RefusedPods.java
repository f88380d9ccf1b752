package dev.sluice.controller.internal.ledger;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.RoundRobin;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.pods.StandaloneSpecs;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Finds admitted jobs whose pods the cluster refuses, as a LimitRange or Pod Security may. Operators tell that in many
 * ways or none, so once a job has had no pod for a while, a dry run asks the API server.
 */
final class RefusedPods {
    static final String CAUSE = "PodsRefused";

    private static final Duration TIME_TO_MAKE_PODS = Duration.ofSeconds(10);

    /** An operator may complete a template that is invalid as it stands, so a slow one gets longer before that counts. */
    private static final Duration TIME_TO_COMPLETE = Duration.ofMinutes(2);

    private static final Duration BETWEEN_DRY_RUNS = Duration.ofMillis(200);
    private static final Duration ANSWER_LIFETIME = Duration.ofSeconds(20);

    private record Wait(Key subject) {}

    private record Question(String namespace, JsonNode template) {}

    private final LoopServices loop;
    private final Map<Key, Instant> emptySince = new HashMap<>();
    private final Map<Key, Correction> refused = new HashMap<>();

    /** Jobs come by the thousand with one template, and share its answer. */
    private final Map<Question, Reply> answers = new HashMap<>();

    private final Map<Question, Set<Key>> askers = new HashMap<>();
    private final RoundRobin<Question> unasked = new RoundRobin<>();

    /** The pod sets of a job that were accepted. That answer may expire while the next pod set waits for its turn. */
    private final Map<Key, Set<String>> passed = new HashMap<>();

    private Instant nextDryRun = Instant.MIN;

    RefusedPods(LoopServices loop) {
        this.loop = loop;
    }

    Optional<Correction> correctionOf(Key subject) {
        return Optional.ofNullable(refused.get(subject));
    }

    void note(Key subject, boolean hasPods) {
        if (hasPods || startedWorkload(subject).isEmpty()) {
            refused.remove(subject);
            passed.remove(subject);
            if (emptySince.remove(subject) != null) {
                loop.timers().cancel(new Wait(subject));
            }
        } else if (emptySince.putIfAbsent(subject, loop.timers().now()) == null) {
            lookAt(subject, loop.timers().now().plus(TIME_TO_MAKE_PODS));
        }
    }

    private Optional<Workload> startedWorkload(Key subject) {
        return loop.jobs()
                .find(subject)
                .filter(job -> !job.kind().equals(JobKinds.POD)
                        && job.kind().control(job.metadata()) != JobKind.Control.ENVELOPE)
                .flatMap(job -> loop.jobs().workloadsOf(subject).stream()
                        .filter(workload -> Admissions.runs(workload) && !Admissions.isDispatched(workload))
                        .findFirst());
    }

    private void lookAt(Key subject, Instant time) {
        loop.timers()
                .set(
                        new Wait(subject),
                        time,
                        () -> startedWorkload(subject).ifPresent(workload -> examine(subject, workload)));
    }

    private void examine(Key subject, Workload workload) {
        for (PodSet podSet : workload.spec().podSets()) {
            var question = new Question(subject.namespace(), podSet.template());
            if (workload.neededPods(podSet) == 0
                    || passed.getOrDefault(subject, Set.of()).contains(podSet.name())) {
                continue;
            }
            Reply reply = answers.get(question);
            if (reply == null) {
                await(question, subject);
                return;
            }
            // The second means that Sluice itself may not create pods.
            if (reply.refused() && !reply.problem().contains("cannot create resource")) {
                judge(subject, podSet, reply);
                return;
            }
            passed.computeIfAbsent(subject, absent -> new HashSet<>()).add(podSet.name());
        }
        passed.remove(subject);
    }

    private void judge(Key subject, PodSet podSet, Reply refusal) {
        Instant due =
                requireNonNull(emptySince.get(subject)).plus(refusal.code() == 422 ? TIME_TO_COMPLETE : Duration.ZERO);
        if (due.isAfter(loop.timers().now())) {
            lookAt(subject, due);
            return;
        }
        String message = "The cluster refuses the pods of its pod set " + podSet.name() + ": "
                + Names.cut(Json.text(refusal.body(), "message"), 800);
        refused.put(subject, new Correction.Postpone(CAUSE, message));
        loop.jobs()
                .find(subject)
                .ifPresent(job -> loop.events().warning(job.kind().type(), job.metadata(), CAUSE, message));
        loop.jobs().replan(subject);
    }

    private void await(Question question, Key subject) {
        askers.computeIfAbsent(question, absent -> {
                    unasked.add(question.namespace, question);
                    return new LinkedHashSet<>();
                })
                .add(subject);
        askNext();
    }

    private void askNext() {
        Instant now = loop.timers().now();
        while (!now.isBefore(nextDryRun) && !unasked.isEmpty()) {
            Question question = unasked.poll(namespace -> true).orElseThrow();
            // Most get their pods while they wait for their turn.
            if (requireNonNull(askers.get(question)).stream().anyMatch(emptySince::containsKey)) {
                nextDryRun = now.plus(BETWEEN_DRY_RUNS);
                ask(question);
            } else {
                askers.remove(question);
            }
        }
        if (!unasked.isEmpty()) {
            loop.timers().set(this, nextDryRun, this::askNext);
        }
    }

    private void ask(Question question) {
        // Without an answer by then, its askers ask again.
        loop.timers().set(question, loop.timers().now().plus(ANSWER_LIFETIME), () -> {
            answers.remove(question);
            wake(question);
        });
        loop.writes()
                .ask(
                        ResourceType.POD,
                        Request.post(ResourceType.POD.collection(question.namespace) + "?dryRun=All", podOf(question)),
                        reply -> {
                            if ((reply.ok() || reply.refused()) && loop.timers().isSet(question)) {
                                answers.put(question, reply);
                                wake(question);
                            }
                        });
    }

    private void wake(Question question) {
        Instant now = loop.timers().now();
        for (Key subject : requireNonNullElse(askers.remove(question), Set.<Key>of())) {
            Instant since = emptySince.get(subject);
            if (since != null) {
                lookAt(subject, Collections.max(List.of(now, since.plus(TIME_TO_MAKE_PODS))));
            }
        }
    }

    private static ObjectNode podOf(Question question) {
        ObjectNode pod = ResourceType.POD.named(new Key(question.namespace, ""));
        pod.withObject("/metadata").put("generateName", "sluice-dry-run-").remove("name");
        Stream.of("/metadata/labels", "/metadata/annotations")
                .forEach(map -> pod.withObject(map).setAll(Json.objectAt(question.template, map)));
        return pod.set("spec", StandaloneSpecs.of(question.template));
    }
}
