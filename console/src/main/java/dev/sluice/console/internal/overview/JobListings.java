package dev.sluice.console.internal.overview;

import dev.sluice.api.json.Json;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.Answer;
import dev.sluice.console.Reader;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;

/** What runs, what has ended, and what was evicted, as tables. */
public record JobListings(Reader reader, boolean wide, InstantSource clock) {
    /** An empty queue or search selects all. */
    public record Selection(String localQueue, String search, int limit) {}

    public Answer running(Selection selection) {
        var table = table(
                7,
                "NAMESPACE",
                "QUEUE",
                "JOB",
                "PRIORITY",
                "RAN",
                "ENDS",
                "USES",
                "FLAVORS",
                "WAITED",
                "EVICTIONS",
                "WORKER",
                "WORKLOAD");
        Instant now = clock.instant();
        return list(
                "jobs",
                Map.of("stage", "running"),
                selection,
                table,
                "Nothing is running",
                job -> table.add(
                        Json.text(job, "namespace"),
                        Json.text(job, "localQueue"),
                        Json.text(job, "job"),
                        job.path("priority"),
                        between(job.path("startedAt"), Json.tree(now)),
                        Json.text(job, "state").equals("Stopping")
                                ? "stopping"
                                : job.has("expectedEnd")
                                        ? "in " + between(Json.tree(now), job.path("expectedEnd"))
                                        : "",
                        amounts(job),
                        String.join(",", Json.texts(job.path("flavors"))),
                        waited(job),
                        job.path("evictions"),
                        Json.text(job, "worker"),
                        Json.text(job, "workload")));
    }

    public Answer history(Selection selection, boolean onlyFailed) {
        var table = table(
                8,
                "NAMESPACE",
                "QUEUE",
                "JOB",
                "RESULT",
                "ENDED",
                "WAITED",
                "RAN",
                "EVICTIONS",
                "USED",
                "WORKLOAD",
                "MESSAGE");
        return list(
                "jobs",
                Map.of("stage", "finished", "state", onlyFailed ? "Failed" : ""),
                selection,
                table,
                onlyFailed ? "Nothing has failed" : "Nothing has ended",
                job -> table.add(
                        Json.text(job, "namespace"),
                        Json.text(job, "localQueue"),
                        Json.text(job, "job"),
                        Json.text(job, "state"),
                        ago(job.path("endedAt")),
                        waited(job),
                        between(job.path("startedAt"), job.path("endedAt")),
                        job.path("evictions"),
                        amounts(job),
                        Json.text(job, "workload"),
                        Json.text(job, "message")));
    }

    public Answer evictions(Selection selection) {
        var table = table(7, "NAMESPACE", "QUEUE", "JOB", "EVICTED", "AFTER", "REASON", "FOR", "MESSAGE");
        return list(
                "evictions",
                Map.of(),
                selection,
                table,
                "No eviction is remembered",
                eviction -> table.add(
                        Json.textAt(eviction, "/victim/namespace"),
                        Json.textAt(eviction, "/victim/localQueue"),
                        Json.textAt(eviction, "/victim/job"),
                        ago(eviction.path("at")),
                        between(eviction.path("startedAt"), eviction.path("at")),
                        Json.text(eviction, "reason"),
                        preemptorOf(eviction),
                        Json.text(eviction, "message")));
    }

    private static String preemptorOf(JsonNode eviction) {
        String namespace = Json.textAt(eviction, "/preemptor/namespace");
        if (namespace.isEmpty()) {
            return eviction.path("byOtherNamespace").booleanValue(false) ? "a job of another namespace" : "";
        }
        return Json.textAt(eviction, "/preemptor/job")
                + (namespace.equals(Json.textAt(eviction, "/victim/namespace")) ? "" : " in " + namespace);
    }

    private TextTable table(int usualColumns, String... headings) {
        return new TextTable(List.of(headings).subList(0, wide ? headings.length : usualColumns));
    }

    private Answer list(
            String overview,
            Map<String, String> given,
            Selection selection,
            TextTable table,
            String none,
            Consumer<JsonNode> row) {
        var parameters = new HashMap<>(given);
        parameters.put("localQueue", selection.localQueue);
        parameters.put("search", selection.search);
        ArrayNode items = Json.array();
        int total = Integer.MAX_VALUE;
        for (int offset = 0; offset < Math.min(total, selection.limit); offset += Overviews.LONGEST_PAGE) {
            parameters.put("offset", "" + offset);
            parameters.put("limit", "" + Math.min(Overviews.LONGEST_PAGE, selection.limit - offset));
            JsonNode page = new Overviews(reader.client(), reader.namespace()).get(overview, parameters);
            total = page.path("total").intValue(0);
            page.path("items").forEach(items::add);
        }
        items.forEach(row);
        return new Answer(
                Json.object().put("total", total).set("items", items),
                items.isEmpty()
                        ? new EmptyListing(reader)
                                .explain(
                                        none + (selection.search.isEmpty() ? "" : " under that search"),
                                        selection.localQueue)
                        : table
                                + (total > items.size()
                                        ? "There are " + (total - items.size()) + " more. --limit shows them.\n"
                                        : ""));
    }

    private static String amounts(JsonNode job) {
        return Json.textMap(job.path("requests")).entrySet().stream()
                .map(request -> request.getKey() + " " + request.getValue())
                .collect(Collectors.joining(", "));
    }

    /** The runs that were evicted are no part of the wait. */
    private static String waited(JsonNode job) {
        return between(
                job.path("submittedAt"),
                job.path(job.has("startedAt") ? "startedAt" : "endedAt"),
                job.path("earlierRunSeconds").longValue(0));
    }

    private String ago(JsonNode time) {
        return time.isString() ? between(time, Json.tree(clock.instant())) + " ago" : "";
    }

    private static String between(JsonNode from, JsonNode to) {
        return between(from, to, 0);
    }

    private static String between(JsonNode from, JsonNode to, long lessSeconds) {
        return from.isString() && to.isString()
                ? TextTable.duration(Math.max(
                        0,
                        Duration.between(Instant.parse(from.stringValue()), Instant.parse(to.stringValue()))
                                        .toSeconds()
                                - lessSeconds))
                : "";
    }
}
