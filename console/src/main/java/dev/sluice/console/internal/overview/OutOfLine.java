package dev.sluice.console.internal.overview;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.console.Reader;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** The jobs that wait, and that no queue's line shows: they are held, their queue or priority class is missing, or a check has them. */
public record OutOfLine(List<JsonNode> jobs, long total) {
    /** {@code localQueue} is empty for all. None if the server does not tell. */
    public static OutOfLine in(Reader reader, String localQueue, int limit) {
        JsonNode page = new Overviews(reader.client(), reader.namespace())
                .ifOffered(
                        "jobs",
                        Map.of(
                                "state",
                                "Blocked,Held,Reserved",
                                "localQueue",
                                localQueue,
                                "limit",
                                "" + Math.min(limit, Overviews.LONGEST_PAGE)))
                .orElseGet(Json::object);
        List<JsonNode> jobs = Stream.of("unqueued", "items")
                .flatMap(list -> page.path(list).valueStream())
                .toList();
        return new OutOfLine(
                jobs,
                page.path("total").longValue(0) + page.path("totalUnqueued").longValue(0));
    }

    /** Why a job such as {@code job/train} has no Workload, if the server knows. */
    public static Optional<String> causeOf(Reader reader, String job) {
        return new Overviews(reader.client(), reader.namespace())
                        .ifOffered(
                                "jobs", Map.of("search", job.substring(0, Math.min(200, job.length())), "limit", "0"))
                        .stream()
                        .flatMap(page -> page.path("unqueued").valueStream())
                        .filter(found -> Json.text(found, "job").equals(job))
                        .map(found -> Json.text(found, "message"))
                        .findFirst();
    }

    /** Those that wait on workers have quota here, and yet are shown with their queue's line. */
    public List<JsonNode> jobsBeside(List<JsonNode> items) {
        Set<Key> shown = items.stream().map(Key::of).collect(Collectors.toSet());
        return jobs.stream()
                .filter(job -> !shown.contains(new Key(Json.text(job, "namespace"), Json.text(job, "workload"))))
                .toList();
    }
}
