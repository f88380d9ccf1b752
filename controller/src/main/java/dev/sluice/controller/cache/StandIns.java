package dev.sluice.controller.cache;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.Pods;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Cuts an object that cannot be cached down to what must not be forgotten: that it exists, and the quota that it holds. */
final class StandIns {
    private static final int MAX_ENTRIES = 32;
    private static final int MAX_TEXT = 320;
    private static final int MAX_RESOURCES = 256;
    /** More than any quota, for an amount that is too long to read. */
    private static final String TOO_MUCH = "1e30";

    private StandIns() {}

    /** What the API server sets, and so can always be read. */
    static Meta identityOf(JsonNode object) {
        ObjectNode metadata = Json.object().setAll(Json.objectAt(object, "/metadata"));
        return Json.decode(
                metadata.retain(
                        "name",
                        "namespace",
                        "uid",
                        "resourceVersion",
                        "generation",
                        "creationTimestamp",
                        "deletionTimestamp"),
                Meta.class);
    }

    static ObjectNode job(JsonNode whole) {
        ObjectNode reduced = Json.object().set("metadata", Json.tree(identityOf(whole)));
        for (String map : List.of("/metadata/labels", "/metadata/annotations")) {
            whole.at(map).properties().stream()
                    .filter(entry -> entry.getKey().startsWith(Kind.GROUP + "/")
                            || entry.getKey().startsWith(Keys.SLUICE_PREFIX))
                    .filter(entry -> entry.getValue().asString("").length() <= MAX_TEXT)
                    .limit(MAX_ENTRIES)
                    .forEach(entry -> reduced.withObject(map).set(entry.getKey(), entry.getValue()));
        }
        whole.at("/metadata/ownerReferences")
                .valueStream()
                .filter(owner -> owner.path("controller").booleanValue(false)
                        && owner.toString().length() < 2 * MAX_TEXT)
                .limit(1)
                .forEach(reduced.withArray("/metadata/ownerReferences")::add);
        return reduced;
    }

    static ObjectNode pod(JsonNode whole) {
        ObjectNode reduced = job(whole);
        ObjectNode spec = reduced.putObject("spec").put("nodeName", Json.textAt(whole, "/spec/nodeName"));
        if (Pods.isGated(whole)) {
            spec.putArray("schedulingGates").addObject().put("name", Keys.ADMISSION_GATE);
        }
        spec.set("overhead", amounts(whole.at("/spec/overhead")))
                .set("resources", Json.object().set("requests", amounts(whole.at("/spec/resources/requests"))));
        for (String list : List.of("initContainers", "containers")) {
            whole.path("spec")
                    .path(list)
                    .forEach(container -> spec.withArrayProperty(list)
                            .addObject()
                            .put("restartPolicy", Json.text(container, "restartPolicy"))
                            .putObject("resources")
                            .set("requests", amounts(container.at("/resources/requests"))));
        }
        return reduced.set("status", Json.object().put("phase", Json.textAt(whole, "/status/phase")));
    }

    static ObjectNode workload(JsonNode whole) {
        ObjectNode reduced = job(whole);
        ObjectNode spec = reduced.putObject("spec")
                .put("queueName", Json.textAt(whole, "/spec/queueName"))
                .put("active", whole.at("/spec/active").booleanValue(true));
        whole.at("/spec/podSets")
                .forEach(podSet -> spec.withArrayProperty("podSets")
                        .addObject()
                        .put("name", podSet.path("name").asString(PodSet.MAIN))
                        .put("count", podSet.path("count").intValue(1)));
        whole.at("/status/admission/podSetAssignments")
                .forEach(assignment -> reduced.withObject("/status/admission")
                        .put("clusterQueue", Json.textAt(whole, "/status/admission/clusterQueue"))
                        .withArrayProperty("podSetAssignments")
                        .addObject()
                        .put("name", assignment.path("name").asString(PodSet.MAIN))
                        .set("flavors", Json.tree(Json.textMap(assignment.path("flavors"))))
                        .set("resourceUsage", amounts(assignment.path("resourceUsage"))));
        // Its pods count as ready, or admission could be waiting for them for ever.
        Stream.concat(
                        Stream.of(Conditions.PODS_READY),
                        whole.at("/status/conditions")
                                .valueStream()
                                .filter(condition ->
                                        Json.text(condition, "status").equals("True"))
                                .map(condition -> Json.text(condition, "type"))
                                .filter(
                                        List.of(Conditions.QUOTA_RESERVED, Conditions.ADMITTED, Conditions.FINISHED)
                                                ::contains))
                .forEach(type -> reduced.withArray("/status/conditions")
                        .add(Json.tree(Condition.of(
                                type, true, "SetAside", "", 0, identityOf(whole).creationTimestamp()))));
        return reduced;
    }

    /** Kubernetes' own resources come first, since they have no prefix. */
    private static ObjectNode amounts(JsonNode written) {
        ObjectNode amounts = Json.object();
        written.properties().stream()
                .sorted(Comparator.comparing(entry -> entry.getKey().contains("/")))
                .limit(MAX_RESOURCES)
                .forEach(entry -> amounts.put(entry.getKey(), readable(entry.getValue())));
        return amounts;
    }

    private static String readable(JsonNode amount) {
        try {
            return Quantity.parse(amount).max(Quantity.ZERO).toString();
        } catch (InvalidInputException tooLong) {
            return TOO_MUCH;
        }
    }
}
