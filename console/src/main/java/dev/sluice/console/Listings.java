package dev.sluice.console;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.internal.Lines;
import dev.sluice.console.internal.overview.EmptyListing;
import dev.sluice.console.internal.overview.OutOfLine;
import dev.sluice.console.internal.overview.QueueRules;
import dev.sluice.console.internal.overview.Usages;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The queues, and what waits in them. */
public record Listings(Reader reader, boolean wide, InstantSource clock) {
    public Answer queues() {
        var rules = new QueueRules(reader.client, reader.namespace);
        Map<String, ClusterQueue> quotas = rules.clusterQueues();
        var table = new TextTable(List.of(
                        "NAMESPACE",
                        "NAME",
                        "CLUSTERQUEUE",
                        "STATE",
                        "RUNNING",
                        "PENDING",
                        "USED/QUOTA",
                        "COHORT",
                        "ORDER")
                .subList(0, wide ? 9 : 7));
        ArrayNode items = Json.array();
        for (JsonNode queue : reader.list(Kind.LOCAL_QUEUE.type(), reader.namespace, "")) {
            String target = Json.textAt(queue, "/spec/clusterQueue");
            ClusterQueue shared = quotas.get(target);
            List<Usages.Row> usage = Usages.of(
                    queue.at("/status/flavorsReservation"),
                    shared == null ? List.of() : shared.spec().resourceGroups());
            ObjectNode item = items.addObject()
                    .put("namespace", Key.of(queue).namespace())
                    .put("name", Key.of(queue).name())
                    .put("clusterQueue", target)
                    .put("state", queue.at("/status/conditions/0/reason").asString(""))
                    .put("running", queue.at("/status/admittedWorkloads").intValue(0))
                    .put("pending", queue.at("/status/pendingWorkloads").intValue(0))
                    .set("usage", Json.tree(usage));
            table.add(
                    Key.of(queue).namespace(),
                    Key.of(queue).name(),
                    target,
                    Json.text(item, "state"),
                    item.path("running"),
                    item.path("pending"),
                    usage.stream()
                            .map(row -> (wide ? row.flavor() + ":" : "") + row.resource() + " " + row.used()
                                    + (row.quota() == null ? "" : "/" + row.quota()))
                            .collect(Collectors.joining(", ")),
                    shared == null ? "" : requireNonNullElse(shared.spec().cohortName(), ""),
                    shared == null ? "" : Usages.orderOf(shared));
        }
        boolean mayMislead = !rules.areWhole()
                && items.valueStream().anyMatch(item -> item.path("pending").intValue(0) > 0);
        return new Answer(
                Json.object().set("items", items),
                items.isEmpty()
                        ? new EmptyListing(reader).withoutQueues()
                        : table
                                + (mayMislead
                                        ? "USED is this namespace's alone. Others may have the rest of the quota.\n"
                                        : ""));
    }

    /** The first {@code limit} of each LocalQueue, or of those with this name, and then the jobs that are in no line. */
    public Answer pending(@Nullable String name, int limit) {
        List<LocalQueue> queues = reader.localQueues().stream()
                .filter(queue -> name == null || queue.key().name().equals(name))
                .toList();
        String only = requireNonNullElse(name, "");
        OutOfLine outOfLine = OutOfLine.in(reader, only, limit);
        var items = new ArrayList<JsonNode>();
        long total = 0;
        long dispatched = 0;
        for (LocalQueue queue : queues) {
            JsonNode line = Lines.page(reader.client, queue.key(), 0, limit);
            total += line.path("total").longValue(0);
            dispatched += line.path("totalDispatched").longValue(0);
            Lines.itemsOf(line)
                    .forEach(item ->
                            items.add(item.put("clusterQueueName", queue.spec().clusterQueueName())));
        }
        total += dispatched;
        items.sort(Comparator.comparing((JsonNode item) -> Json.text(item, "clusterQueueName"))
                .thenComparing(item -> !item.has("worker"))
                .thenComparingInt(item -> item.path("positionInClusterQueue").intValue(0)));
        var table = new TextTable(List.of(
                        "NAMESPACE",
                        "QUEUE",
                        "AHEAD",
                        "JOB",
                        "PRIORITY",
                        "WAITED",
                        "START",
                        "WHY",
                        "RANGE",
                        "BASIS",
                        "WORKLOAD")
                .subList(0, wide ? 11 : 8));
        Instant now = clock.instant();
        for (JsonNode item : items) {
            table.add(
                    Key.of(item).namespace(),
                    Json.text(item, "localQueueName"),
                    item.path("positionInClusterQueue"),
                    Lines.jobOf(item.path("metadata")),
                    Phrases.priority(item),
                    Phrases.between(Meta.of(item).creationTimestamp(), now),
                    item.at("/waitingFor/neverFits").booleanValue(false)
                            ? "never"
                            : Phrases.start(item.path("estimatedStart"), now),
                    Lines.why(item),
                    Phrases.range(item.path("estimatedStart"), now),
                    Json.textAt(item, "/estimatedStart/basis"),
                    Key.of(item).name());
        }
        List<JsonNode> others = outOfLine.jobsBeside(items);
        for (JsonNode job : others) {
            table.add(
                    Json.text(job, "namespace"),
                    Json.text(job, "localQueue"),
                    "",
                    Json.text(job, "job"),
                    Json.text(job, "workload").isEmpty() ? "" : Phrases.priority(job),
                    Phrases.between(Instant.parse(Json.text(job, "submittedAt")), now),
                    Json.text(job, "state").toLowerCase(Locale.ROOT),
                    Json.text(job, "message"),
                    "",
                    "",
                    Json.text(job, "workload"));
        }
        long more = total + Math.max(0, outOfLine.total() - dispatched) - items.size() - others.size();
        ObjectNode data =
                Json.object().put("total", total).set("items", Json.array().addAll(items));
        if (!others.isEmpty()) {
            data.putArray("outOfLine").addAll(others);
        }
        return new Answer(
                data,
                items.isEmpty() && others.isEmpty()
                        ? new EmptyListing(reader).explain("Nothing is waiting", only)
                        : table + (more > 0 ? more + " more wait behind these. --limit shows them.\n" : ""));
    }
}
