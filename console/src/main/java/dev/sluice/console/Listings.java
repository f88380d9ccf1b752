package dev.sluice.console;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.text.TextTable;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The queues, and what waits in them. */
public record Listings(Reader reader, boolean wide, InstantSource clock) {
    public Answer queues() {
        var quotas = new HashMap<String, ClusterQueue>();
        reader.listIfAllowed(Kind.CLUSTER_QUEUE)
                .forEach(queue -> quotas.put(Key.of(queue).name(), Json.decode(queue, ClusterQueue.class)));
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
        return new Answer(
                Json.object().set("items", items),
                items.isEmpty() ? "There is no LocalQueue" + here() + ".\n" : table.toString());
    }

    private String here() {
        return reader.namespace.isEmpty() ? "" : " in the namespace " + reader.namespace;
    }

    /** The first {@code limit} of each LocalQueue, or of those with this name. */
    public Answer pending(@Nullable String name, int limit) {
        List<LocalQueue> queues = reader.localQueues().stream()
                .filter(queue -> name == null || queue.key().name().equals(name))
                .toList();
        if (queues.isEmpty() && name != null) {
            throw new InvalidInputException("there is no LocalQueue \"" + name + "\"" + here());
        }
        var items = new ArrayList<JsonNode>();
        long total = 0;
        for (LocalQueue queue : queues) {
            JsonNode line = reader.line(queue.key(), 0, limit);
            total += line.path("total").longValue(0);
            total += line.path("totalDispatched").longValue(0);
            Stream.of("dispatched", "items")
                    .forEach(list -> line.path(list)
                            .forEach(item -> items.add(((ObjectNode) item)
                                    .put("clusterQueueName", queue.spec().clusterQueueName()))));
        }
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
                    Phrases.jobOf(item.path("metadata")),
                    Phrases.priority(item),
                    Phrases.between(Meta.of(item).creationTimestamp(), now),
                    item.at("/waitingFor/neverFits").booleanValue(false)
                            ? "never"
                            : Phrases.start(item.path("estimatedStart"), now),
                    Phrases.why(item),
                    Phrases.range(item.path("estimatedStart"), now),
                    Json.textAt(item, "/estimatedStart/basis"),
                    Key.of(item).name());
        }
        return new Answer(
                Json.object().put("total", total).set("items", Json.array().addAll(items)),
                items.isEmpty()
                        ? "Nothing is waiting" + here() + ".\n"
                        : table
                                + (total > items.size()
                                        ? (total - items.size()) + " more wait behind these. --limit shows them.\n"
                                        : ""));
    }
}
