package dev.sluice.controller.internal.devices;

import dev.sluice.api.internal.config.DeviceMapping;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/** The objects of dynamic resource allocation, and the mappings that say what their devices are charged as. Any thread may read them. */
record DeviceStores(
        List<DeviceMapping> mappings,
        Store<DeviceClass> classes,
        Store<Slice> slices,
        Store<Claim> templates,
        Store<Claim> claims) {
    static DeviceStores watch(Cluster cluster, List<DeviceMapping> mappings) {
        return new DeviceStores(
                mappings,
                cluster.watch(type("DeviceClass", "deviceclasses"), Map.of(), DeviceClass::of),
                cluster.watch(type("ResourceSlice", "resourceslices"), Map.of(), Slice::of),
                cluster.watch(type("ResourceClaimTemplate", "resourceclaimtemplates"), Map.of(), Claim::ofTemplate),
                cluster.watch(type("ResourceClaim", "resourceclaims"), Map.of(), Claim::of));
    }

    private static ResourceType type(String kind, String plural) {
        return new ResourceType("resource.k8s.io", "v1", kind, plural);
    }

    List<DeviceMapping> mappingsOf(String deviceClass) {
        return mappings.stream()
                .filter(mapping -> mapping.classes().contains(deviceClass))
                .toList();
    }

    /** The class that each extended resource stands for. Where several claim one, the newest has it, and then the first by name. */
    Map<String, String> extendedResources() {
        var classByResource = new HashMap<String, String>();
        classes.all().stream()
                .sorted(Comparator.comparing(
                                (DeviceClass each) -> each.metadata().creationTimestamp())
                        .reversed()
                        .thenComparing(DeviceClass::key))
                .forEach(each -> {
                    String name = each.key().name();
                    classByResource.put(DeviceClass.IMPLICIT_PREFIX + name, name);
                    classByResource.putIfAbsent(each.extendedResource(), name);
                });
        classByResource.remove("");
        return Map.copyOf(classByResource);
    }

    static boolean hasClaims(Workload workload) {
        return workload.spec().podSets().stream()
                .anyMatch(podSet -> !podSet.podSpec().path("resourceClaims").isEmpty());
    }

    /** The names in one field of a pod's {@code resourceClaims}. */
    private static List<Key> named(Workload workload, PodSet podSet, String field) {
        JsonNode claims = podSet.podSpec().path("resourceClaims");
        return claims.isEmpty()
                ? List.of()
                : claims.valueStream()
                        .map(claim -> Json.text(claim, field))
                        .filter(name -> !name.isEmpty())
                        .map(name -> new Key(workload.key().namespace(), name))
                        .toList();
    }

    static List<Key> templatesOf(Workload workload, PodSet podSet) {
        return named(workload, podSet, "resourceClaimTemplateName");
    }

    static List<Key> sharedClaimsOf(Workload workload, PodSet podSet) {
        return named(workload, podSet, "resourceClaimName");
    }

    static List<Key> sharedClaimsOf(Workload workload) {
        return workload.spec().podSets().stream()
                .flatMap(podSet -> sharedClaimsOf(workload, podSet).stream())
                .distinct()
                .toList();
    }
}
