package dev.sluice.console.internal.dashboard;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.internal.policy.Hours;
import dev.sluice.api.internal.policy.Timetable;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.Key;
import dev.sluice.api.validation.internal.PolicyRules;
import dev.sluice.console.internal.overview.QueueRules;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** What governs one queue or cohort: its policies in words, its budgets, its reservations, and the LocalQueues that lead to it. */
record RuleDetails(Question question, Instant now) {
    /** As far as the chart of the future can look. */
    private static final Duration HORIZON = Duration.ofDays(31);

    JsonNode describe() {
        var rules = new QueueRules(question.client(), question.scope());
        ClusterQueue queue = rules.clusterQueues().get(question.name("clusterQueue"));
        String name = queue == null ? "" : queue.key().name();
        Set<String> cohorts = cohortsFrom(
                queue == null ? question.name("cohort") : queue.spec().cohortName(), rules);
        List<JsonNode> locals = queue == null ? List.of() : localQueuesOf(name);
        Set<String> localNames =
                locals.stream().map(local -> Key.of(local).toString()).collect(Collectors.toSet());
        ObjectNode details = Json.object().set("policies", Json.tree(queue == null ? Map.of() : Policies.of(queue)));
        details.set(
                "localQueues",
                Json.tree(locals.stream()
                        .map(local -> QueueTree.describe(
                                local,
                                queue,
                                Json.decode(local, LocalQueue.class).spec().fairSharing()))
                        .toList()));
        rules.budgets()
                .ifPresent(budgets -> details.set(
                        "budgets",
                        Json.tree(budgets.stream()
                                .filter(budget -> (queue != null
                                                && Json.textAt(budget, "/spec/clusterQueue")
                                                        .equals(name))
                                        || cohorts.contains(Json.textAt(budget, "/spec/cohort"))
                                        || localNames.contains(Json.textAt(budget, "/spec/localQueue"))
                                        || Json.texts(budget.path("clusterQueues"))
                                                .contains(name))
                                .map(RuleDetails::describeBudget)
                                .toList())));
        rules.reservations()
                .ifPresent(all -> details.set(
                        "reservations",
                        Json.tree(all.stream()
                                .filter(reservation -> Json.textAt(reservation, "/spec/clusterQueue")
                                        .equals(name))
                                .flatMap(reservation -> describeReservation(reservation).stream())
                                .toList())));
        return details;
    }

    private static Set<String> cohortsFrom(@Nullable String lowest, QueueRules rules) {
        var parents = new HashMap<String, @Nullable String>();
        rules.cohorts()
                .forEach(
                        cohort -> parents.put(cohort.key().name(), cohort.spec().parentName()));
        var names = new HashSet<String>();
        String name = lowest;
        while (name != null && !name.isEmpty() && names.add(name)) {
            name = parents.get(name);
        }
        return names;
    }

    private List<JsonNode> localQueuesOf(String clusterQueue) {
        return question.client().list(Kind.LOCAL_QUEUE.type(), question.scope(), "").stream()
                .filter(local -> Json.textAt(local, "/spec/clusterQueue").equals(clusterQueue))
                .toList();
    }

    private static JsonNode describeBudget(JsonNode json) {
        Budget budget = Json.decode(json, Budget.class);
        ObjectNode entry = ((ObjectNode) Json.tree(budget.spec()))
                .put("name", budget.key().name())
                .put("state", Json.textAt(json, "/status/state"))
                .put("resetsAt", Json.textAt(json, "/status/resetsAt"));
        SortedMap<String, Double> used = Hours.parse(Json.textMap(json.at("/status/usedHours")));
        ArrayNode hours = entry.putArray("hours");
        new TreeMap<>(budget.spec().hours())
                .forEach((resource, allowed) -> hours.addObject()
                        .put("resource", resource)
                        .put("allowed", allowed.value().doubleValue())
                        .put("used", used.get(resource)));
        return entry;
    }

    /** Empty if it is over, or was stored malformed while the webhook was not installed. */
    private Optional<JsonNode> describeReservation(JsonNode json) {
        try {
            AdvanceReservation.Spec spec = PolicyRules.reservation(json).spec();
            List<Timetable.Window> windows = spec.timetable()
                    .from(now)
                    .takeWhile(window -> window.opens().isBefore(now.plus(HORIZON)))
                    .toList();
            return Optional.of(
                            windows.isEmpty()
                                    ? spec.timetable().from(now).limit(1).toList()
                                    : windows)
                    .filter(some -> !some.isEmpty())
                    .map(some -> Json.object()
                            .put("name", Key.of(json).name())
                            .put("repeat", Json.textAt(json, "/spec/repeat"))
                            .set("namespaces", Json.tree(spec.namespaces()))
                            .set(
                                    "resources",
                                    Json.tree(spec.resources().stream()
                                            .map(part -> Json.object()
                                                    .put("flavor", part.flavor())
                                                    .put("resource", part.name())
                                                    .put(
                                                            "amount",
                                                            part.amount()
                                                                    .value()
                                                                    .doubleValue()))
                                            .toList()))
                            .set("windows", Json.tree(some)));
        } catch (InvalidInputException malformed) {
            return Optional.empty();
        }
    }
}
