package dev.sluice.controller.job;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Pods;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The writes that concern one job, each with the event that tells of it. */
record JobWrites(Cluster cluster, Events events, CachedJob job, Consumer<String> complain, InstantSource clock) {
    private ResourceType type() {
        return job.kind().type();
    }

    void tell(String reason, String message) {
        events.normal(type(), job.metadata(), reason, message);
    }

    Write edit(Urgency urgency, JobEdit edit) {
        String path = type().path(job.key());
        Request request = switch (edit.target()) {
            case OBJECT -> Request.jsonPatch(path, edit.patch());
            case STATUS -> Request.jsonPatch(path + "/status", edit.patch());
            case DELETION -> Request.delete(type(), job.metadata());
        };
        return complaining(
                Write.of(urgency, request, cluster.jobs(job.kind()), job.key()), "update this " + type().kind());
    }

    Optional<Write> stop(JsonNode json, List<PodSet> original, JobKind.StopCause cause) {
        return job.kind()
                .stop(json, original, cause)
                .map(edit -> edit(Urgency.ADMISSION, edit).then(() -> {
                    if (edit.target() == JobEdit.Target.DELETION
                            || (edit.target() == JobEdit.Target.OBJECT
                                    && !job.kind().isHeld(json))) {
                        tell("Stopped", cause.message());
                    }
                }));
    }

    Write displace(JsonNode pod, Instant now) {
        return edit(Urgency.ADMISSION, Pods.displace(pod, isOnANode(pod), now));
    }

    boolean isOnANode(JsonNode pod) {
        String node = Json.textAt(pod, "/spec/nodeName");
        return !node.isEmpty() && (!cluster.nodeIndex.isComplete() || cluster.nodes.get(node) != null);
    }

    Optional<Write> letGo(JsonNode json) {
        return job.kind().letGo(json).map(edit -> edit(Urgency.INTAKE, edit));
    }

    Write createWorkload(ObjectNode workload) {
        Key key = Key.of(workload);
        return complaining(
                Write.of(
                        Urgency.INTAKE,
                        Request.post(Kind.WORKLOAD.type().collection(key.namespace()), workload),
                        cluster.workloads,
                        key),
                "create the Workload");
    }

    Write updateWorkload(Workload workload, Workload.Spec spec) {
        ArrayNode patch = Json.array();
        patch.addObject()
                .put("op", "test")
                .put("path", "/metadata/resourceVersion")
                .put("value", workload.metadata().resourceVersion());
        var value = (ObjectNode) Json.tree(spec);
        // They are another controller's, and no job says anything of them.
        if (!workload.spec().preemptionGates().isEmpty()) {
            value.set("preemptionGates", Json.tree(workload.spec().preemptionGates()));
        }
        patch.addObject().put("op", "replace").put("path", "/spec").set("value", value);
        if (!Objects.equals(spec.queueName(), workload.spec().queueName())) {
            var annotations = new TreeMap<>(workload.metadata().annotations());
            annotations.put(PolicyKeys.MOVED_AT, clock.instant().toString());
            SluiceAnnotations.movedAt(job.metadata())
                    .filter(workload.submittedAt()::isBefore)
                    .ifPresent(moved -> annotations.put(Keys.SUBMITTED_AT, moved.toString()));
            patch.addObject()
                    .put("op", "add")
                    .put("path", "/metadata/annotations")
                    .set("value", Json.tree(annotations));
        }
        return complaining(
                        Write.of(
                                Urgency.ADMISSION,
                                Request.jsonPatch(Kind.WORKLOAD.type().path(workload.key()), patch),
                                cluster.workloads,
                                workload.key()),
                        "update the Workload")
                .then(() -> tell("UpdatedWorkload", "Updated not matching Workload: " + workload.key()));
    }

    /** A merge patch replaces a list whole, so the edit starts from the present owners. */
    Write editOwners(Workload workload, Consumer<ObjectNode> edit) {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata")
                .set("ownerReferences", Json.tree(workload.metadata().ownerReferences()));
        edit.accept(patch);
        return complaining(
                Write.merge(Urgency.ADMISSION, cluster.workloads, workload.metadata(), patch), "adopt the Workload");
    }

    Write annotateWorkload(Workload workload, String key, @Nullable String value) {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations").put(key, value);
        return Write.merge(Urgency.INTAKE, cluster.workloads, workload.metadata(), patch);
    }

    Write hold(Workload workload, boolean held) {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations").put(Hold.KEY, held ? Hold.WAITING.value() : null);
        return complaining(
                Write.merge(Urgency.ADMISSION, cluster.workloads, workload.metadata(), patch), "update the Workload");
    }

    /** With null, it joins none. */
    Write joinReservation(Workload workload, @Nullable String name) {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/labels").put(PolicyKeys.JOINS, name);
        patch.withObject("/metadata/annotations")
                .put(PolicyKeys.MOVED_AT, clock.instant().toString());
        return Write.merge(Urgency.INTAKE, cluster.workloads, workload.metadata(), patch);
    }

    private Write complaining(Write write, String action) {
        return write.otherwise(reply -> {
            if (reply.refused()) {
                complain.accept("Cannot " + action + ": " + reply.problem());
            }
        });
    }
}
