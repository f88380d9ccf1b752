package dev.sluice.console;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.internal.lookup.FoundJob;
import dev.sluice.console.internal.lookup.JobFinder;
import dev.sluice.console.internal.steering.JobSteering;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** What users ask and order about one job. */
public record JobActions(Reader reader, InstantSource clock) {
    public Answer why(String name) {
        FoundJob job = new JobFinder(reader).find(name);
        List<Workload> open = job.unfinished();
        ArrayNode items = Json.array();
        var text = new StringBuilder();
        for (Workload workload : open.isEmpty() && !job.goesOn()
                ? job.workloads().stream().max(Comparator.comparing(Workload::submittedAt)).stream()
                        .toList()
                : open) {
            text.append(job.name())
                    .append(open.size() > 1 ? " (" + workload.key().name() + ") " : " ")
                    .append(waitsUnderItsJob(job) ? "waits at its gate for room under its job, which " : "")
                    .append(describe(
                            workload,
                            items.addObject().put("workload", workload.key().name())));
        }
        return new Answer(
                Json.object().put("job", job.name()).set("workloads", items),
                items.isEmpty() ? job.name() + " " + whyNoWorkload(job) + "\n" : text.toString());
    }

    private static boolean waitsUnderItsJob(FoundJob job) {
        return Pods.isGated(job.object()) && Pods.isSeated(Meta.of(job.object()));
    }

    private String whyNoWorkload(FoundJob job) {
        Meta metadata = Meta.of(job.object());
        if (Ownership.queueName(metadata).isEmpty()) {
            return "is not queued: it has no label " + Keys.QUEUE_NAME + ".";
        }
        if (PolicyHold.marks(metadata)) {
            String refusal = TextTable.printable(metadata.annotation(OutageKeys.REFUSAL));
            return "was created while Sluice was down, and "
                    + (refusal.isEmpty()
                            ? "is held until Sluice has reviewed it." + lastWarning(metadata)
                            : "stays held until it is mended: " + refusal);
        }
        Optional<JobKind.Ending> ending =
                KindRegistry.BUILT_IN.adapterOf(job.object()).flatMap(kind -> kind.ending(job.object()));
        if (ending.isPresent()) {
            return ("has " + (ending.get().succeeded() ? "succeeded. " : "failed. ")
                            + TextTable.printable(ending.get().message()))
                    .strip();
        }
        if (!job.goesOn()) {
            return "has no Workload yet." + lastWarning(metadata);
        }
        return new JobFinder(reader)
                .queuedChildren(job.type(), job.object()).stream()
                        .filter(Pods::isGated)
                        .map(Meta::of)
                        .findFirst()
                        .map(pod ->
                                "waits for its pod " + pod.name() + ", which has no Workload yet." + lastWarning(pod))
                        .orElseGet(() -> "has no Workload " + (job.workloads().isEmpty() ? "yet." : "now.")
                                + lastWarning(metadata));
    }

    private String lastWarning(Meta metadata) {
        Reply events = reader.client
                .send(Request.get(ResourceType.EVENT.collection(reader.namespace)
                        + "?fieldSelector=type=Warning,source=sluice,involvedObject.uid=" + metadata.uid()))
                .join();
        return events.body()
                .path("items")
                .valueStream()
                .reduce((earlier, later) -> later)
                .map(event -> " " + TextTable.printable(Json.text(event, "message")))
                .orElse("");
    }

    private String describe(Workload workload, ObjectNode item) {
        Instant now = clock.instant();
        Function<String, String> message = type -> workload.condition(type)
                .map(condition -> TextTable.printable(condition.message()))
                .orElse("");
        if (workload.is(Conditions.FINISHED)) {
            return state(
                    item,
                    "Finished",
                    "has finished"
                            + (workload.status().clusterName() == null
                                    ? ""
                                    : " on the worker "
                                            + TextTable.printable(
                                                    workload.status().clusterName()))
                            + ": "
                            + workload.condition(Conditions.FINISHED)
                                    .orElseThrow()
                                    .reason() + ".\n");
        }
        if (!workload.spec().active() || Hold.isOn(workload)) {
            return state(
                    item,
                    "Held",
                    (workload.holding(Conditions.EVICTED)
                                            .filter(cause -> cause.reason().endsWith("DueToAdmissionCheck"))
                                            .isPresent()
                                    ? "was rejected by an admission check, and "
                                    : "")
                            + "is held, until `sluice resume`. " + message.apply(Conditions.EVICTED) + "\n");
        }
        Admission admission = workload.reservation().orElse(null);
        if (admission != null) {
            item.set("admission", Json.tree(admission));
            if (workload.is(Conditions.EVICTED)) {
                return state(item, "Stopping", "is being stopped: " + message.apply(Conditions.EVICTED) + "\n");
            }
            String worker = workload.status().clusterName();
            Optional.ofNullable(worker).ifPresent(name -> item.put("worker", name));
            Optional<JsonNode> dispatched = workload.is(Conditions.ADMITTED)
                            || workload.status().admissionChecks().isEmpty()
                    ? Optional.empty()
                    : positionOf(workload).filter(found -> found.has("worker"));
            if (dispatched.isPresent()) {
                item.set("position", dispatched.get());
                return state(
                        item,
                        "Dispatched",
                        "has quota here, and has waited " + Phrases.between(workload.submittedAt(), now)
                                + " for a worker.\n" + Phrases.onWorkers(dispatched.get(), now));
            }
            return workload.holding(Conditions.ADMITTED)
                    .map(admitted -> state(
                            item,
                            "Admitted",
                            "was admitted " + Phrases.between(admitted.lastTransitionTime(), now) + " ago, "
                                    + Phrases.where(admission)
                                    + (worker == null ? "" : ", and runs on the worker " + TextTable.printable(worker))
                                    + ".\n" + (worker == null ? "" : troubleOf(worker))))
                    .orElseGet(() -> state(
                            item,
                            "Reserved",
                            "has quota, and waits for "
                                    + awaitedChecks(workload).orElse("its nodes. " + message.apply(Conditions.ADMITTED))
                                    + "\n"));
        }
        JsonNode position = positionOf(workload).orElse(null);
        if (position == null) {
            return state(item, "NotInLine", "is not in line: " + message.apply(Conditions.QUOTA_RESERVED) + "\n");
        }
        item.set("position", position);
        return state(
                item,
                "Waiting",
                "has waited " + Phrases.between(workload.submittedAt(), now) + " in queue "
                        + workload.localQueue().name() + ", with " + position.path("positionInClusterQueue") + " of "
                        + position.path("totalInClusterQueue") + " ahead of it.\n" + Phrases.whyAndWhen(position, now)
                        + lastChecks(workload));
    }

    /** Nothing for a user who may not read the workers. */
    private String troubleOf(String worker) {
        Reply reply = reader.client
                .send(Request.get(Kind.MULTI_KUEUE_CLUSTER.type().path(Key.of(worker))))
                .join();
        return reply.body()
                .at("/status/conditions")
                .valueStream()
                .filter(condition -> Json.text(condition, "type").equals(Conditions.ACTIVE)
                        && Json.text(condition, "status").equals("False"))
                .map(condition -> "That worker is cut off. If it stays so, the job queues again. "
                        + TextTable.printable(Json.text(condition, "message")) + "\n")
                .findFirst()
                .orElse("");
    }

    /** Quota may not be all that it lacks. */
    private static String lastChecks(Workload workload) {
        return workload.status().admissionChecks().stream()
                .filter(check -> !check.message().isEmpty())
                .map(check -> "  Check: " + check.name() + ": " + TextTable.printable(check.message()) + "\n")
                .collect(Collectors.joining());
    }

    private Optional<JsonNode> positionOf(Workload workload) {
        return reader.client.find(Reader.WAITING_WORKLOAD.path(workload.key()) + "/position");
    }

    private static Optional<String> awaitedChecks(Workload workload) {
        return workload.status().admissionChecks().stream()
                .filter(check -> check.state() != CheckState.State.Ready)
                .map(check -> "the admission check " + check.name()
                        + TextTable.printable(check.message().isEmpty() ? "" : " (" + check.message() + ")"))
                .reduce((a, b) -> a + " and " + b);
    }

    private static String state(ObjectNode item, String state, String text) {
        item.put("state", state).put("message", text.strip());
        return text;
    }

    /** A held job keeps its place. Holding one that has started throws its work away, so that needs {@code evict}. */
    public Answer setHeld(String name, boolean held, boolean evict) {
        var steering = new JobSteering(reader, clock);
        return held ? steering.hold(name, evict) : steering.resume(name);
    }

    /** Each job is tried alone. Objects that are not jobs are passed over. */
    public Answer tryAll(List<Manifest> manifests, @Nullable String queue) {
        ArrayNode items = Json.array();
        var text = new StringBuilder();
        for (Manifest manifest : manifests) {
            if (Kind.WORKLOAD.type().describes(manifest.object())
                    || reader.jobTypes().stream().anyMatch(type -> type.describes(manifest.object()))) {
                Meta metadata = manifest.read(() -> Meta.of(manifest.object()));
                String job = Json.text(manifest.object(), "kind").toLowerCase(Locale.ROOT) + "/"
                        + TextTable.printable(
                                metadata.name().isEmpty()
                                        ? Json.textAt(manifest.object(), "/metadata/generateName")
                                        : metadata.name());
                ObjectNode outcome = manifest.read(() -> attempt(manifest.object(), metadata, queue));
                items.add(outcome.put("job", job));
                text.append(job).append(describe(outcome));
            }
        }
        if (items.isEmpty()) {
            throw new InvalidInputException("there is no job in the file");
        }
        return new Answer(Json.object().set("items", items), text.toString());
    }

    private ObjectNode attempt(ObjectNode job, Meta metadata, @Nullable String queue) {
        String name = Optional.ofNullable(queue)
                .or(() -> Ownership.queueName(metadata))
                .orElse(job.at("/spec/queueName").asString(Keys.DEFAULT_NAME));
        var key = new Key(metadata.namespace().isEmpty() ? reader.namespace : metadata.namespace(), name);
        if (key.namespace().isEmpty()) {
            throw new InvalidInputException("a job is tried within one namespace, so use -n and not -A");
        }
        Request request = Request.post(Reader.LINE_OF_LOCAL_QUEUE.path(key) + "/trial", job);
        Reply reply = reader.client.send(request).join();
        if (reply.code() == 400) {
            throw new InvalidInputException(Json.text(reply.body(), "message"));
        }
        if (!reply.ok()) {
            throw new ApiException(request, reply);
        }
        return (ObjectNode) reply.body();
    }

    private String describe(JsonNode outcome) {
        int evictions = outcome.path("evictions").intValue(0);
        return outcome.path("startsNow").booleanValue(false)
                ? " would start now, " + Phrases.where(Json.decode(outcome.path("admission"), Admission.class))
                        + (evictions == 0
                                ? ""
                                : ", evicting " + evictions + (evictions == 1 ? " workload" : " workloads"))
                        + ".\n"
                : " would wait, with " + outcome.path("positionInClusterQueue") + " ahead of it.\n"
                        + Phrases.whyAndWhen(outcome, clock.instant());
    }

    /** For completion: the jobs that have a Workload. */
    public List<String> names() {
        return reader.client
                .call(Request.get(Kind.WORKLOAD.type().collection(reader.namespace) + "?limit=1000"))
                .path("items")
                .valueStream()
                .map(workload -> Phrases.jobOf(workload.path("metadata")))
                .distinct()
                .toList();
    }

    public List<String> queueNames() {
        return reader.localQueues().stream()
                .map(queue -> queue.key().name())
                .distinct()
                .toList();
    }
}
