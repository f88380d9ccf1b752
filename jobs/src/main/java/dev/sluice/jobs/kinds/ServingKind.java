package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobRules;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.UnsuspendedKind;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A kind that has no suspend field and never ends. Its own controller replaces evicted pods with gated ones. */
interface ServingKind extends UnsuspendedKind {
    @Override
    default Control control(Meta job) {
        return Control.PODS;
    }

    /** The mark tells this job's pods from older ones, which were queued one by one or not at all. One that a former owner has set stays, since a change would restart the pods. */
    @Override
    default void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {
        templates(job)
                .forEach(template -> job.withObject(template.pointer() + "/metadata/annotations")
                        .put(
                                Keys.SUSPENDING_PARENT,
                                old.at(template.pointer() + "/metadata/annotations")
                                        .path(Keys.SUSPENDING_PARENT)
                                        .asString(framework())));
    }

    @Override
    default boolean wantsQuota(JsonNode job) {
        return replicas(job) > 0
                && templates(job).stream()
                        .allMatch(template ->
                                template.copy().at("/metadata/annotations").has(Keys.SUSPENDING_PARENT));
    }

    /** Another size or placement would need another Workload, and so stop every pod. */
    @Override
    default void validate(JsonNode job, JsonNode old, Findings findings) {
        checkQueue(job, old, findings);
        findings.require(
                !old.isObject()
                        || !wantsQuota(old)
                        || old.at("/status/readyReplicas").intValue(0) == 0
                        || JobWorkloads.matches(shapes(old), shapes(job), false),
                "spec",
                "requests, node selectors, affinity, tolerations and group size cannot change while pods are ready; scale to 0 first");
    }

    private List<PodSet> shapes(JsonNode job) {
        boolean elastic = isElastic(Meta.of(job));
        return templates(job).stream()
                .map(template -> elastic ? template.podSet().withCount(1) : template.podSet())
                .toList();
    }

    static int replicas(JsonNode job) {
        return Json.whole(job.at("/spec/replicas"), 1);
    }

    static boolean isMarked(Meta pod) {
        return pod.annotations().containsKey(Keys.SUSPENDING_PARENT);
    }

    static void checkQueue(JsonNode job, JsonNode old, Findings findings) {
        Optional<String> queue = Ownership.queueName(Meta.of(job));
        Optional<String> before = Ownership.queueName(Meta.of(old));
        if (before.isPresent() && !queue.equals(before)) {
            String path = JobRules.label(Keys.QUEUE_NAME);
            findings.require(queue.isPresent(), path, "cannot be removed");
            findings.require(
                    old.at("/status/readyReplicas").intValue(0) == 0, path, "cannot change while pods are ready");
        }
    }
}
