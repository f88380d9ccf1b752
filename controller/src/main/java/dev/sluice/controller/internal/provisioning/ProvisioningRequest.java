package dev.sluice.controller.internal.provisioning;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** The autoscaler's object, cut down to what Sluice reads. */
record ProvisioningRequest(
        Meta metadata,
        String className,
        Map<String, String> parameters,
        List<Integer> counts,
        Map<String, String> details,
        List<Report> reports)
        implements Resource {
    static final ResourceType TYPE =
            new ResourceType("autoscaling.x-k8s.io", "v1", "ProvisioningRequest", "provisioningrequests");

    private static final int MAX_MESSAGE_BYTES = 1024;

    /** One of its conditions. */
    record Report(String type, boolean holds, String message) {}

    static ProvisioningRequest of(JsonNode json) {
        Map<String, String> details = Json.textMap(json.at("/status/provisioningClassDetails"));
        // They may be 32 KiB each, and only a label's value can go into a selector.
        details.values().removeIf(value -> !Names.isLabelValue(value));
        return new ProvisioningRequest(
                Meta.of(json),
                Json.textAt(json, "/spec/provisioningClassName"),
                Json.textMap(json.at("/spec/parameters")),
                json.at("/spec/podSets")
                        .valueStream()
                        .map(podSet -> podSet.path("count").intValue(0))
                        .toList(),
                details,
                json.at("/status/conditions")
                        .valueStream()
                        .map(condition -> new Report(
                                Json.text(condition, "type"),
                                Json.text(condition, "status").equals("True"),
                                Names.cut(
                                        Json.text(
                                                condition,
                                                Json.text(condition, "message").isEmpty() ? "reason" : "message"),
                                        MAX_MESSAGE_BYTES)))
                        .toList());
    }

    /** The condition's message, if it is true. */
    Optional<String> holding(String type) {
        return message(type, true);
    }

    Optional<String> message(String type, boolean holds) {
        return reports.stream()
                .filter(report -> report.type.equals(type) && report.holds == holds)
                .map(Report::message)
                .findFirst();
    }

    boolean isOwnedBy(Workload workload) {
        return metadata.controller()
                .filter(owner -> owner.uid().equals(workload.metadata().uid()))
                .isPresent();
    }
}
