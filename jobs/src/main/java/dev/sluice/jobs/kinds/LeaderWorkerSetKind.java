package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.Template;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A LeaderWorkerSet: one gang for each replica. */
final class LeaderWorkerSetKind implements ServingKind {
    private static final String GROUP = "/spec/leaderWorkerTemplate";
    private static final String WORKER_INDEX = "leaderworkerset.sigs.k8s.io/worker-index";
    private static final String LEADER = "leader";
    private static final String WORKER = "worker";

    /** Each replica is a Workload, and a slip of the keyboard must not make millions. */
    private static final int MAX_REPLICAS = 10_000;

    private static final Pattern ORDINALS = Pattern.compile("-([0-9]{1,9})(-[0-9]+)?");

    @Override
    public ResourceType type() {
        return new ResourceType("leaderworkerset.x-k8s.io", "v1", "LeaderWorkerSet", "leaderworkersets");
    }

    @Override
    public String framework() {
        return "leaderworkerset.x-k8s.io/leaderworkerset";
    }

    @Override
    public List<Template> templates(JsonNode job) {
        int size = Json.whole(job.at(GROUP + "/size"), 1);
        if (!job.at(GROUP + "/leaderTemplate").isObject()) {
            return List.of(Template.at(job, GROUP + "/workerTemplate", PodSet.MAIN, size)
                    .rankedBy(WORKER_INDEX));
        }
        Template workers =
                Template.at(job, GROUP + "/workerTemplate", WORKER, size - 1L).rankedBy(WORKER_INDEX);
        if (workers.podSet().group() == null) {
            // The leader has index 0 whether or not it is placed with them.
            workers.copy().withObject("/metadata/annotations").put(Keys.POD_INDEX_OFFSET, "1");
        }
        return List.of(Template.at(job, GROUP + "/leaderTemplate", LEADER, 1), workers);
    }

    /** Each template says which pod set it is, since a leader may have been made from the workers' template. */
    @Override
    public void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {
        ServingKind.super.prepare(job, old, queueMarkers);
        templates(job)
                .forEach(template -> job.withObject(template.pointer() + "/metadata/annotations")
                        .put(Keys.ROLE_HASH, template.podSet().name()));
    }

    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        ServingKind.super.validate(job, old, findings);
        findings.require(
                ServingKind.replicas(job) <= MAX_REPLICAS,
                "spec.replicas",
                "must be at most " + MAX_REPLICAS + " to be queued");
    }

    /** The status counts the replicas that a rollout adds, and those that a scale-down has not yet removed. */
    @Override
    public List<String> parts(JsonNode job) {
        int replicas =
                Math.max(ServingKind.replicas(job), job.at("/status/replicas").intValue(0));
        return IntStream.range(0, Math.min(replicas, MAX_REPLICAS))
                .mapToObj(String::valueOf)
                .toList();
    }

    /** By the pod's name, {@code NAME-REPLICA[-WORKER]}: the operator's own webhook may not have labelled it yet. */
    @Override
    public Optional<Seat> seatOf(Meta job, Meta pod) {
        Matcher ordinals = ORDINALS.matcher(
                pod.name().substring(Math.min(job.name().length(), pod.name().length())));
        return ServingKind.isMarked(pod) && ordinals.matches()
                ? Optional.of(new Seat(ordinals.group(1), pod.annotation(Keys.ROLE_HASH)))
                : Optional.empty();
    }
}
