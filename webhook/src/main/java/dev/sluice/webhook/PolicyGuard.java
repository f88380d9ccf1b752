package dev.sluice.webhook;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.internal.policy.Overlaps;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Key;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.internal.PolicyRules;
import dev.sluice.webhook.internal.PolicyFacts;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Holds a Budget or a Reservation against its own rules, and then against the queues and the other reservations. */
record PolicyGuard(PolicyFacts facts, InstantSource clock) {
    void judge(Review review, JsonNode object, Findings findings) {
        if (!review.isCreation() && object.path("spec").equals(review.old().path("spec"))) {
            return;
        }
        if (review.isAbout(PolicyKeys.BUDGET)) {
            judge(PolicyRules.budget(object).spec(), findings);
        } else if (review.isAbout(PolicyKeys.RESERVATION)) {
            judge(PolicyRules.reservation(object), review.isCreation(), findings);
        }
    }

    private Optional<ClusterQueue.Spec> clusterQueue(String name) {
        return facts.read(Kind.CLUSTER_QUEUE.type(), Key.of(name))
                .map(json -> Json.decode(json, ClusterQueue.class).spec());
    }

    /** These only warn, since a queue may be made or widened later. */
    private void judge(Budget.Spec budget, Findings findings) {
        Optional<JsonNode> local = budget.localQueueKey().flatMap(key -> facts.read(Kind.LOCAL_QUEUE.type(), key));
        findings.warnIf(
                budget.localQueue() != null && local.isEmpty(), "spec.localQueue", "there is no such LocalQueue yet");
        List<ClusterQueue.Spec> queues;
        if (budget.cohort() != null) {
            List<JsonNode> all = facts.readAll(Kind.CLUSTER_QUEUE.type());
            findings.warnIf(
                    Stream.concat(
                                    all.stream().map(queue -> Json.textAt(queue, "/spec/cohortName")),
                                    facts.readAll(Kind.COHORT.type()).stream()
                                            .map(cohort -> Json.textAt(cohort, "/spec/parentName")))
                            .noneMatch(budget.cohort()::equals),
                    "spec.cohort",
                    "nothing is in this cohort yet");
            queues = all.stream()
                    .map(json -> Json.decode(json, ClusterQueue.class).spec())
                    .toList();
        } else {
            queues = local
                    .map(json -> Json.textAt(json, "/spec/clusterQueue"))
                    .or(() -> Optional.ofNullable(budget.clusterQueue()))
                    .flatMap(this::clusterQueue)
                    .stream()
                    .toList();
            findings.warnIf(
                    budget.clusterQueue() != null && queues.isEmpty(),
                    "spec.clusterQueue",
                    "there is no such ClusterQueue yet");
        }
        var covered = new HashSet<String>();
        queues.forEach(queue -> ResourceGroup.forEachQuota(queue.resourceGroups(), (flavor, quota) -> {
            if (budget.flavor() == null || budget.flavor().equals(flavor)) {
                covered.add(quota.name());
            }
        }));
        budget.hours()
                .keySet()
                .forEach(resource -> findings.warnIf(
                        !queues.isEmpty() && !covered.contains(resource),
                        "spec.hours[" + resource + "]",
                        "counts nothing, since there is no quota for that resource"
                                + (budget.flavor() == null ? "" : " in flavor " + budget.flavor())));
    }

    private void judge(AdvanceReservation reservation, boolean isNew, Findings findings) {
        AdvanceReservation.Spec spec = reservation.spec();
        if (spec.timetable().from(clock.instant()).findFirst().isEmpty()) {
            findings.require(!isNew, "spec.start", "the window has closed already");
            return;
        }
        ClusterQueue.Spec queue = clusterQueue(spec.clusterQueue())
                .orElseThrow(() -> new InvalidInputException(
                        "spec.clusterQueue: ClusterQueue " + spec.clusterQueue() + " doesn't exist"));
        List<String> leftOut = queue.resourceGroups().stream()
                .flatMap(group -> group.coveredResources().stream())
                .filter(resource ->
                        spec.resources().stream().noneMatch(each -> each.name().equals(resource)))
                .toList();
        findings.warnIf(
                !spec.namespaces().isEmpty() && !leftOut.isEmpty(),
                "spec.resources",
                "leaves out " + String.join(", ", leftOut)
                        + ". Its jobs get that before others do, but only if it is free");
        var all = new HashMap<String, AdvanceReservation.Spec>();
        facts.readAll(PolicyKeys.RESERVATION).stream()
                .filter(other -> Json.textAt(other, "/spec/clusterQueue").equals(spec.clusterQueue()))
                .flatMap(PolicyGuard::ifReadable)
                .forEach(other -> all.put(other.key().name(), other.spec()));
        all.put(reservation.key().name(), spec);
        Overlaps.overbooking(reservation.key().name(), all, queue, clock.instant(), Overlaps.A_YEAR)
                .ifPresent(problem -> findings.error("spec.resources: " + problem));
        if (findings.errors().isEmpty() && spec.evictBefore() == null) {
            facts.shortfallOf(reservation).ifPresent(shortfall -> {
                findings.require(
                        spec.ignoreRunning(),
                        "spec.resources",
                        shortfall
                                + ". Set spec.evictBefore to have them evicted, or spec.ignoreRunning to take the risk");
                findings.warnIf(spec.ignoreRunning(), "spec.resources", shortfall);
            });
        }
    }

    /** One that cannot be read is set aside, and reserves nothing. */
    private static Stream<AdvanceReservation> ifReadable(JsonNode json) {
        try {
            return Stream.of(PolicyRules.reservation(json));
        } catch (InvalidInputException setAside) {
            return Stream.empty();
        }
    }
}
