package dev.sluice.visibility;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.kube.internal.remote.RemoteWorkloads;
import dev.sluice.scheduler.forecast.Estimate;
import dev.sluice.scheduler.order.WaitingFor;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** Asks the workers where the workloads that wait on them stand. One that is slow is left out, and its copy's condition stands in. */
final class WorkerPositions {
    private static final Duration PATIENCE = Duration.ofSeconds(1);

    /** Each is a page of one LocalQueue on one worker. */
    private static final int MAX_QUESTIONS = 40;

    private static final Comparator<Summaries.OnWorker> MOST_PROMISING = Comparator.comparing(
                    (Summaries.OnWorker site) -> site.waitingFor().neverFits())
            .thenComparing(site -> site.estimatedStart() == null
                    ? Instant.MAX
                    : site.estimatedStart().time())
            .thenComparing(site -> requireNonNullElse(site.positionInClusterQueue(), Integer.MAX_VALUE));

    private static final ResourceType QUEUES =
            new ResourceType(VisibilityApi.GROUP, Kind.V1BETA2, "LocalQueue", "localqueues");
    private static final ResourceType WORKLOADS =
            new ResourceType(VisibilityApi.GROUP, Kind.V1BETA2, "Workload", "workloads");

    private record Question(String worker, String path) {}

    private final Map<Question, CompletableFuture<Map<String, JsonNode>>> answers = new HashMap<>();

    private WorkerPositions() {}

    /** Blocks. */
    static Summaries.Dispatched page(RemoteWorkloads remote, Key queue, int limit) {
        List<Workload> all = remote.waitingIn(queue);
        List<RemoteWorkloads.Waiting> shown = all.stream()
                .limit(Math.min(limit, PageRange.DEFAULT_LIMIT))
                .flatMap(workload -> remote.waiting(workload.key()).stream())
                .toList();
        var positions = new WorkerPositions();
        shown.forEach(each -> each.workers().forEach(site -> positions.ask(site, pathOfQueue(each))));
        return new Summaries.Dispatched(
                all.size(),
                shown.stream()
                        .map(each -> positions.item(each, List.of(pathOfQueue(each))))
                        .toList());
    }

    /** Blocks. Kueue has only the pages. */
    static Summaries.Item of(RemoteWorkloads.Waiting waiting) {
        List<String> paths =
                List.of(WORKLOADS.path(waiting.workload().key()) + "/" + VisibilityApi.POSITION, pathOfQueue(waiting));
        var positions = new WorkerPositions();
        waiting.workers().forEach(site -> positions.ask(site, paths.get(0)));
        waiting.workers().stream()
                .filter(site -> positions.find(site, paths.get(0), waiting).isEmpty())
                .toList()
                .forEach(site -> positions.ask(site, paths.get(1)));
        return positions.item(waiting, paths);
    }

    private static String pathOfQueue(RemoteWorkloads.Waiting waiting) {
        return QUEUES.path(waiting.workload().localQueue()) + "/" + VisibilityApi.SUBRESOURCE;
    }

    private void ask(RemoteWorkloads.OnWorker site, String path) {
        var question = new Question(site.name(), path);
        if (answers.size() < MAX_QUESTIONS && !answers.containsKey(question)) {
            answers.put(
                    question,
                    site.client()
                            .send(Request.get(path))
                            .thenApply(WorkerPositions::byName)
                            .completeOnTimeout(Map.of(), PATIENCE.toMillis(), TimeUnit.MILLISECONDS));
        }
    }

    private static Map<String, JsonNode> byName(Reply reply) {
        JsonNode body = reply.body();
        return !reply.ok()
                ? Map.of()
                : (body.has("items") ? body.path("items").valueStream() : Stream.of(body))
                        .collect(Collectors.toMap(item -> Key.of(item).name(), item -> item, (first, again) -> first));
    }

    private Optional<JsonNode> find(RemoteWorkloads.OnWorker site, String path, RemoteWorkloads.Waiting waiting) {
        return Optional.ofNullable(answers.get(new Question(site.name(), path)))
                .map(answer -> answer.join().get(waiting.workload().key().name()));
    }

    private Summaries.Item item(RemoteWorkloads.Waiting waiting, List<String> paths) {
        List<Summaries.OnWorker> sites = waiting.workers().stream()
                .map(site -> describe(
                        site,
                        paths.stream()
                                .flatMap(path -> find(site, path, waiting).stream())
                                .findFirst()
                                .orElseGet(Json::object)))
                .sorted(MOST_PROMISING)
                .toList();
        Summaries.OnWorker best = sites.isEmpty()
                ? new Summaries.OnWorker(
                        "",
                        null,
                        null,
                        null,
                        new WaitingFor(
                                "WaitingForWorker",
                                null,
                                null,
                                null,
                                false,
                                ("No worker has it yet. " + waiting.note()).strip()),
                        null)
                : sites.get(0);
        Workload workload = waiting.workload();
        return new Summaries.Item(
                Summaries.metadataOf(
                        workload.key(),
                        workload.metadata().creationTimestamp(),
                        workload.metadata().ownerReferences()),
                workload.priority(),
                null,
                workload.localQueue().name(),
                requireNonNullElse(best.positionInClusterQueue(), 0),
                requireNonNullElse(best.positionInLocalQueue(), 0),
                best.waitingFor(),
                best.estimatedStart(),
                null,
                best.name(),
                sites);
    }

    private static Summaries.OnWorker describe(RemoteWorkloads.OnWorker site, JsonNode item) {
        Function<String, @Nullable Integer> number = field ->
                item.path(field).isInt() ? Integer.valueOf(item.path(field).intValue()) : null;
        return new Summaries.OnWorker(
                site.name(),
                number.apply("positionInClusterQueue"),
                number.apply("positionInLocalQueue"),
                number.apply("totalInClusterQueue"),
                read(item.path("waitingFor"), WaitingFor.class)
                        .orElseGet(() -> new WaitingFor(site.reason(), null, null, null, false, site.message())),
                read(item.path("estimatedStart"), Estimate.class).orElse(null));
    }

    /** A newer worker may say what this manager cannot read. */
    private static <T> Optional<T> read(JsonNode part, Class<T> type) {
        try {
            return part.isObject() ? Optional.of(Json.decode(part, type)) : Optional.empty();
        } catch (InvalidInputException unknown) {
            return Optional.empty();
        }
    }
}
