package dev.sluice.controller.job;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.JsonWeight;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.Rules;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.Features;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.jobs.GroupRules;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** Dry-run Workloads. The Workload that a job would get, for asking what would happen without creating anything. */
public final class Drafts {
    private final Configuration configuration;
    private final Cluster cluster;
    private final KindRegistry kinds;
    private final List<Feature> features;

    public Drafts(Configuration configuration, Cluster cluster) {
        this.configuration = configuration;
        this.cluster = cluster;
        kinds = KindRegistry.of(configuration);
        features = Features.all(configuration, cluster);
    }

    /** Whether the object is a Workload, or of a kind that has them. */
    public static boolean isJob(JsonNode object) {
        return Kind.WORKLOAD.type().describes(object)
                || KindRegistry.BUILT_IN.adapterOf(object).isPresent();
    }

    /** One for each of its parts. A pod of a group stands for the whole group. */
    public List<Workload> of(JsonNode written, Key localQueue, Instant submittedAt) {
        return drafts(written, localQueue, submittedAt, (type, namespace) -> true)
                .toList();
    }

    /** That of the first part alone, for a user who {@code mayRead} some definitions in other namespaces. */
    public Workload first(
            JsonNode written, Key localQueue, Instant submittedAt, BiPredicate<ResourceType, String> mayRead) {
        return drafts(written, localQueue, submittedAt, mayRead)
                .findFirst()
                .orElseThrow(() -> new InvalidInputException("the job has no replicas"));
    }

    private Stream<Workload> drafts(
            JsonNode written, Key localQueue, Instant submittedAt, BiPredicate<ResourceType, String> mayRead) {
        JsonWeight.excessOf(written).ifPresent(excess -> {
            throw new InvalidInputException(excess);
        });
        ObjectNode json = (ObjectNode) written.deepCopy();
        ObjectNode metadata = json.withObject("/metadata");
        String name = Json.text(metadata, "name").isEmpty()
                ? Json.text(metadata, "generateName") + "0"
                : Json.text(metadata, "name");
        metadata.put("name", name)
                .put("namespace", localQueue.namespace())
                .put("creationTimestamp", submittedAt.toString())
                .put("uid", "draft-" + name + "-" + submittedAt);
        json.withObject("/metadata/annotations").remove(Keys.SUBMITTED_AT);
        json.remove("status");
        var findings = new Findings();
        if (Kind.WORKLOAD.type().describes(json)) {
            json.withObject("/spec").put("queueName", localQueue.name());
            Rules.check(Kind.WORKLOAD, json, MissingNode.getInstance(), configuration, findings);
            findings.throwIfAny();
            return Stream.of(Json.decode(json, Workload.class));
        }
        JobKind kind = kinds.adapterOf(json)
                .orElseThrow(() -> new InvalidInputException(
                        "Sluice does not queue the kind \"" + Json.text(json, "kind") + "\""));
        json.withObject("/metadata/labels").put(Keys.QUEUE_NAME, localQueue.name());
        var markers = new HashMap<String, String>();
        Optional.ofNullable(cluster.localQueues.get(localQueue))
                .ifPresent(queue -> List.of(
                                queue.metadata().labels(), queue.metadata().annotations())
                        .forEach(markers::putAll));
        kind.prepare(json, MissingNode.getInstance(), markers);
        if (kind.control(Meta.of(json)) != JobKind.Control.CHILDREN) {
            kind.hold(json);
        }
        JobRules.check(kind, json, MissingNode.getInstance(), findings);
        findings.throwIfAny();
        Meta job = Meta.of(json);
        List<PodSet> podSets = podSets(kind, json, job, mayRead);
        return kind.parts(json).stream().map(part -> {
            ObjectNode workload = JobWorkloads.unowned(
                    JobWorkloads.keyOf(kind, job, part), job, Reconciler.spec(cluster, job, podSets, true), List.of());
            JobWorkloads.adopt(workload, kind, job);
            workload.withObject("/metadata")
                    .put("uid", job.uid() + part)
                    .put("creationTimestamp", submittedAt.toString());
            return Json.decode(workload, Workload.class);
        });
    }

    private List<PodSet> podSets(JobKind kind, JsonNode json, Meta job, BiPredicate<ResourceType, String> mayRead) {
        if (kind.control(job) == JobKind.Control.CHILDREN) {
            throw new InvalidInputException(
                    "what this " + kind.type().kind() + " creates is queued piece by piece, so give one such piece"
                            + (kind instanceof RunKind run ? ", or " + run.howToAdmitWhole() : ""));
        }
        return features.stream()
                .flatMap(feature -> feature.draft(kind, json, mayRead).stream())
                .findFirst()
                .orElseGet(() -> kind.templates(json).stream()
                        .map(Template::podSet)
                        .map(podSet -> kind.equals(JobKinds.POD)
                                        && !job.marker(Keys.GROUP_NAME).isEmpty()
                                ? podSet.withCount(GroupRules.total(job))
                                : podSet)
                        .toList());
    }
}
