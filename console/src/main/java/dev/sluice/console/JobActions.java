package dev.sluice.console;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Manifest;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.text.TextTable;
import dev.sluice.console.internal.Lines;
import dev.sluice.console.internal.lookup.FoundJob;
import dev.sluice.console.internal.lookup.JobFinder;
import dev.sluice.console.internal.overview.OutOfLine;
import dev.sluice.console.internal.steering.JobSteering;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;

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
                    .append(new WorkloadAccount(reader, clock.instant())
                            .describe(
                                    workload,
                                    items.addObject()
                                            .put("workload", workload.key().name())));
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
            return "has no Workload yet."
                    + OutOfLine.causeOf(reader, job.name())
                            .map(cause -> " " + TextTable.printable(cause))
                            .orElseGet(() -> lastWarning(metadata));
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

    /** A held job keeps its place. Holding one that has started throws its work away, so that needs {@code evict}. */
    public Answer setHeld(String name, boolean held, boolean evict) {
        var steering = new JobSteering(reader, clock);
        return held ? steering.hold(name, evict) : steering.resume(name);
    }

    /** Each job is tried alone. Objects that are not jobs are passed over. */
    public Answer tryAll(List<Manifest> manifests, @Nullable String queue) {
        return new JobTrials(reader, clock).tryAll(manifests, queue);
    }

    /** For completion: the jobs that have a Workload. */
    public List<String> names() {
        return reader.client
                .call(Request.get(Kind.WORKLOAD.type().collection(reader.namespace) + "?limit=1000"))
                .path("items")
                .valueStream()
                .map(workload -> Lines.jobOf(workload.path("metadata")))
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
