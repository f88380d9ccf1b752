package dev.sluice.controller.internal.devices;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/**
 * A ResourceClaim, or a template of one. Requests for administrative access take nothing, and are left out.
 *
 * @param obstacle why its devices cannot be counted, or null
 * @param pods those that it is reserved for
 */
record Claim(
        Meta metadata,
        Origin origin,
        List<Request> requests,
        @Nullable String obstacle,
        List<Key> pods) implements Resource {
    static final int MAX_SELECTOR_CHARACTERS = 16_384;

    enum Origin {
        SHARED,
        /** Made for one pod, from a template. */
        TEMPLATE,
        /** Made for one pod, whose containers ask for an extended resource. */
        EXTENDED_RESOURCE
    }

    /** @param allocated the devices that it has been given, as {@code DRIVER/POOL/NAME} */
    record Request(DeviceFilter filter, long count, List<String> allocated) {}

    static Claim ofTemplate(JsonNode json) {
        return of(Meta.of(json), Origin.TEMPLATE, json.at("/spec/spec"), MissingNode.getInstance());
    }

    static Claim of(JsonNode json) {
        Meta metadata = Meta.of(json);
        Origin origin = Origin.SHARED;
        if (metadata.controller().filter(owner -> owner.is(ResourceType.POD)).isPresent()) {
            origin = metadata.annotations().containsKey("resource.kubernetes.io/extended-resource-claim")
                    ? Origin.EXTENDED_RESOURCE
                    : Origin.TEMPLATE;
        }
        return of(metadata, origin, json.path("spec"), json.path("status"));
    }

    private static Claim of(Meta metadata, Origin origin, JsonNode spec, JsonNode status) {
        Map<String, List<String>> allocated = status.at("/allocation/devices/results")
                .valueStream()
                .collect(Collectors.groupingBy(
                        result -> Json.text(result, "request"),
                        Collectors.mapping(
                                result -> Slice.idOf(
                                        Json.text(result, "driver"),
                                        Json.text(result, "pool"),
                                        Json.text(result, "device")),
                                Collectors.toList())));
        var requests = new ArrayList<Request>();
        String obstacle = spec.at("/devices/requests").isEmpty() ? "asks for no device" : null;
        for (JsonNode request : spec.at("/devices/requests")) {
            String name = Json.text(request, "name");
            JsonNode exactly = request.path("exactly");
            if (exactly.path("adminAccess").booleanValue(false)) {
                continue;
            }
            if (allocated.isEmpty()
                    && (!exactly.isObject()
                            || Json.text(exactly, "allocationMode").equals("All"))) {
                obstacle = "has " + (exactly.isObject() ? "allocationMode: All" : "firstAvailable")
                        + ", so what it would get is not known. Ask for a count of one class";
            } else if (exactly.isObject()) {
                requests.add(requestOf(exactly, allocated.getOrDefault(name, List.of())));
            } else {
                request.path("firstAvailable")
                        .forEach(choice -> Optional.ofNullable(allocated.get(name + "/" + Json.text(choice, "name")))
                                .ifPresent(devices -> requests.add(requestOf(choice, devices))));
            }
        }
        if (requests.stream()
                        .flatMap(request -> request.filter.selectors().stream())
                        .mapToInt(String::length)
                        .sum()
                > MAX_SELECTOR_CHARACTERS) {
            obstacle = "has selectors of more than " + MAX_SELECTOR_CHARACTERS + " characters";
            requests.replaceAll(request ->
                    new Request(DeviceFilter.anyOf(request.filter.deviceClass()), request.count, request.allocated));
        }
        return new Claim(
                metadata.slim(Map.of()),
                origin,
                List.copyOf(requests),
                obstacle,
                status.path("reservedFor")
                        .valueStream()
                        .filter(user -> Json.text(user, "resource").equals(ResourceType.POD.plural()))
                        .map(user -> new Key(metadata.namespace(), Json.text(user, "name")))
                        .toList());
    }

    private static Request requestOf(JsonNode written, List<String> allocated) {
        return new Request(
                new DeviceFilter(
                        Json.text(written, "deviceClassName"),
                        DeviceFilter.selectorsIn(written),
                        !written.path("tolerations").isEmpty()),
                allocated.isEmpty() ? Math.max(1, written.path("count").longValue(1)) : allocated.size(),
                allocated);
    }

    boolean isAllocated() {
        return requests.stream().anyMatch(request -> !request.allocated.isEmpty());
    }
}
