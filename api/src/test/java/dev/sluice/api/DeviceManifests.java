package dev.sluice.api;

import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.yaml;

import dev.sluice.api.meta.ResourceType;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import tools.jackson.databind.node.ObjectNode;

/** Builders for dynamic resource allocation. Each device has the attribute {@code model}, and a class of that name takes it. */
public final class DeviceManifests {
    public static final String DRIVER = "gpu.example.com";

    /** The classes a100 and h100 are counted as x.io/gpu, and mig by its memory. */
    public static final String MAPPINGS = "deviceClassMappings: [{name: x.io/gpu, deviceClassNames: [a100, h100]},"
            + " {name: x.io/gpu-memory, deviceClassNames: [mig], sources: [{counter: {name: memory, driver: " + DRIVER
            + "}}]}]";

    private DeviceManifests() {}

    private static ObjectNode resource(String kind, String name, String spec) {
        return object(new ResourceType("resource.k8s.io", "v1", kind, ""), name, spec);
    }

    public static String selecting(String expression) {
        return "selectors: [{cel: {expression: \"" + expression + "\"}}]";
    }

    public static ObjectNode deviceClass(String model, String more) {
        return resource(
                "DeviceClass",
                model,
                selecting("device.attributes['" + DRIVER + "'].model == '" + model + "'") + ", " + more);
    }

    /** Devices read like {@code a100:40 h100:80}: a model, and its memory in GiB. They are named d0, d1 and so on. */
    public static ObjectNode slice(String node, String devices) {
        ObjectNode slice = resource(
                "ResourceSlice",
                node,
                "driver: %s, nodeName: %s, pool: {name: %<s, generation: 1, resourceSliceCount: 1}"
                        .formatted(DRIVER, node));
        for (String device : devices.split(" ", -1)) {
            String[] parts = device.split(":", -1);
            slice.withArray("/spec/devices")
                    .add(yaml(
                            "name: d%d, attributes: {model: {string: %s}, driverVersion: {version: 1.10.0}}, capacity: {memory: {value: %sGi}}"
                                    .formatted(slice.at("/spec/devices").size(), parts[0], parts[1])));
        }
        return slice;
    }

    /** The two slices of one card of 40 GiB, which can be cut into the partitions of these sizes. */
    public static List<ObjectNode> partitioned(String node, int... sizes) {
        ObjectNode devices =
                slice(node, Arrays.stream(sizes).mapToObj(size -> "mig:" + size).collect(Collectors.joining(" ")));
        devices.withObject("/spec/pool").put("resourceSliceCount", 2);
        ObjectNode counters = devices.deepCopy();
        counters.withObject("/metadata").put("name", node + "-counters");
        counters.withObject("/spec")
                .setAll(yaml("sharedCounters: [{name: card, counters: {memory: {value: 40Gi}}}]"))
                .remove("devices");
        devices.at("/spec/devices")
                .forEach(device -> ((ObjectNode) device)
                        .setAll(yaml(
                                "consumesCounters: [{counterSet: card, counters: " + device.path("capacity") + "}]")));
        return List.of(devices, counters);
    }

    /** Each request reads like {@code a100, count: 2}. */
    public static ObjectNode claim(String name, String... requests) {
        ObjectNode claim = resource("ResourceClaim", name, "");
        for (String request : requests) {
            claim.withArray("/spec/devices/requests")
                    .add(yaml("name: r%d, exactly: {deviceClassName: %s}"
                            .formatted(claim.at("/spec/devices/requests").size(), request)));
        }
        return claim;
    }

    public static ObjectNode claimTemplate(String name, String... requests) {
        return resource(
                "ResourceClaimTemplate", name, "spec: " + claim(name, requests).get("spec"));
    }

    /** Gives each pod of a Job, or a pod, a claim from a template. */
    public static ObjectNode claiming(ObjectNode job, String template) {
        return naming(job, "resourceClaimTemplateName", template);
    }

    public static ObjectNode sharingClaim(ObjectNode job, String claim) {
        return naming(job, "resourceClaimName", claim);
    }

    private static ObjectNode naming(ObjectNode job, String field, String name) {
        job.withArray((job.at("/spec/template").isObject() ? "/spec/template" : "") + "/spec/resourceClaims")
                .addObject()
                .put("name", name)
                .put(field, name);
        return job;
    }
}
