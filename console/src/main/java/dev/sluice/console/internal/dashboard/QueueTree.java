package dev.sluice.console.internal.dashboard;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.FairSharing;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Key;
import dev.sluice.console.internal.Lines;
import dev.sluice.console.internal.overview.QueueRules;
import dev.sluice.console.internal.overview.Usages;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The queues with their usage, and the line of one. */
final class QueueTree {
    private static final int PAGE = 50;

    private QueueTree() {}

    /** The cohorts and ClusterQueues, or for a viewer who may not see those, the LocalQueues of one namespace. */
    static JsonNode of(Question question) {
        String namespace = question.scope().isEmpty() ? question.usualNamespace() : question.scope();
        var rules = new QueueRules(question.client(), namespace);
        ObjectNode tree = Json.object().put("server", question.client().server());
        ArrayNode cohorts = tree.putArray("cohorts");
        for (Cohort cohort : rules.cohorts()) {
            ObjectNode entry = cohorts.addObject()
                    .put("name", cohort.key().name())
                    .put("parent", cohort.spec().parentName());
            addShare(entry, cohort.spec().fairSharing(), Json.tree(cohort));
            entry.set("usage", usage(Json.array(), cohort.spec().resourceGroups()));
        }
        ArrayNode queues = tree.putArray("queues");
        SortedMap<String, ClusterQueue> shared = rules.clusterQueues();
        if (rules.areWhole()) {
            shared.values()
                    .forEach(queue -> queues.add(
                            describe(Json.tree(queue), queue, queue.spec().fairSharing())
                                    .put("parent", queue.spec().cohortName())));
        } else {
            for (JsonNode json : question.client().list(Kind.LOCAL_QUEUE.type(), namespace, "")) {
                LocalQueue.Spec spec = Json.decode(json, LocalQueue.class).spec();
                queues.add(describe(json, shared.get(spec.clusterQueueName()), spec.fairSharing())
                        .put("clusterQueue", spec.clusterQueueName()));
            }
        }
        return tree;
    }

    /** Of a queue of either kind. {@code rules} is null where the viewer may not see them. */
    static ObjectNode describe(JsonNode queue, @Nullable ClusterQueue rules, @Nullable FairSharing sharing) {
        JsonNode active = queue.at("/status/conditions/0");
        ObjectNode entry = Json.object()
                .put("name", Key.of(queue).name())
                .put("namespace", Key.of(queue).namespace())
                .put("order", rules == null ? "" : Usages.orderOf(rules))
                .put("trouble", Json.text(active, "status").equals("False") ? Json.text(active, "message") : "")
                .put("running", queue.at("/status/admittedWorkloads").intValue(0))
                .put("pending", queue.at("/status/pendingWorkloads").intValue(0))
                .set(
                        "usage",
                        usage(
                                queue.at("/status/flavorsReservation"),
                                rules == null ? List.of() : rules.spec().resourceGroups()));
        addShare(entry, sharing, queue);
        return entry;
    }

    private static void addShare(ObjectNode entry, @Nullable FairSharing sharing, JsonNode object) {
        entry.put("weight", FairSharing.weightOf(sharing));
        JsonNode share = object.at("/status/fairSharing/weightedShare");
        if (share.isNumber()) {
            entry.put("share", share.doubleValue() / 1000);
        }
    }

    private static ArrayNode usage(JsonNode flavors, List<ResourceGroup> groups) {
        ArrayNode rows = Json.array();
        for (Usages.Row row : Usages.of(flavors, groups)) {
            ObjectNode numbers = rows.addObject()
                    .put("flavor", row.flavor())
                    .put("resource", row.resource())
                    .put("used", row.used().value().doubleValue())
                    .put("quota", row.quota() == null ? 0 : row.quota().value().doubleValue());
            Optional.ofNullable(row.borrowingLimit())
                    .ifPresent(
                            limit -> numbers.put("borrowingLimit", limit.value().doubleValue()));
            Optional.ofNullable(row.lendingLimit())
                    .ifPresent(
                            limit -> numbers.put("lendingLimit", limit.value().doubleValue()));
        }
        return rows;
    }

    static JsonNode line(Question question) {
        var queue = new Key(question.name("namespace"), question.name("name"));
        if (queue.name().isEmpty() || !question.text("offset").matches("[0-9]{1,9}")) {
            throw new InvalidInputException("give a queue's name and an offset");
        }
        JsonNode line = Lines.page(question.client(), queue, Long.parseLong(question.text("offset")), PAGE);
        Lines.itemsOf(line)
                .forEach(item ->
                        item.put("job", Lines.jobOf(item.path("metadata"))).put("why", Lines.why(item)));
        return line;
    }
}
