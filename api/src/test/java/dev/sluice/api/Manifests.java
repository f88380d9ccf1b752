package dev.sluice.api;

import static dev.sluice.api.Manifests.resourceGroups;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.config.ConfigurationFile;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import java.util.Arrays;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Builds objects for tests from few words. */
public final class Manifests {
    private Manifests() {}

    /** {@code fields} is the inside of a YAML flow mapping. */
    public static ObjectNode yaml(String fields) {
        return Yaml.parse("{" + fields + "}");
    }

    public static Key key(String name) {
        int slash = name.indexOf('/');
        return new Key(name.substring(0, Math.max(0, slash)), name.substring(slash + 1));
    }

    public static ObjectNode object(ResourceType type, String name, String spec) {
        return type.named(key(name)).set("spec", yaml(spec));
    }

    public static ObjectNode flavor(String name, String spec) {
        return object(Kind.RESOURCE_FLAVOR.type(), name, spec);
    }

    /** Open to all namespaces unless the spec says otherwise. For {@code groups}, see {@link #resourceGroups}. */
    public static ObjectNode clusterQueue(String name, String groups, String spec) {
        ObjectNode queue = object(Kind.CLUSTER_QUEUE.type(), name, spec);
        queue.withObject("/spec")
                .set("resourceGroups", resourceGroups(groups))
                .putIfAbsent("namespaceSelector", Json.object());
        return queue;
    }

    public static ObjectNode cohort(String name, String groups, String spec) {
        ObjectNode cohort = object(Kind.COHORT.type(), name, spec);
        cohort.withObject("/spec").set("resourceGroups", resourceGroups(groups));
        return cohort;
    }

    /** Groups are parted by {@code |} and flavors by {@code ;}, as in {@code a cpu=4 memory=1Gi; b cpu=2,borrow=1,lend=0 ...}. */
    public static ArrayNode resourceGroups(String text) {
        ArrayNode groups = Json.array();
        for (String groupText : words(text, "\\|")) {
            ObjectNode group = groups.addObject();
            for (String flavorText : words(groupText, ";")) {
                List<String> words = words(flavorText, " ");
                ArrayNode quotas = group.withArray("/flavors")
                        .addObject()
                        .put("name", words.get(0))
                        .putArray("resources");
                ArrayNode covered = group.putArray("coveredResources");
                for (String quotaText : words.subList(1, words.size())) {
                    List<String> parts = words(quotaText, "[,=]");
                    covered.add(parts.get(0));
                    ObjectNode quota =
                            quotas.addObject().put("name", parts.get(0)).put("nominalQuota", parts.get(1));
                    for (int i = 2; i < parts.size(); i += 2) {
                        quota.put(parts.get(i) + "ingLimit", parts.get(i + 1));
                    }
                }
            }
        }
        return groups;
    }

    private static List<String> words(String text, String separator) {
        return Arrays.stream(text.split(separator))
                .map(String::strip)
                .filter(word -> !word.isEmpty())
                .toList();
    }

    public static ObjectNode localQueue(String name, String clusterQueue) {
        return object(Kind.LOCAL_QUEUE.type(), name, "clusterQueue: " + clusterQueue);
    }

    /** {@code requests} reads like {@code cpu: 1, memory: 1Gi}. */
    public static ObjectNode podSpec(String requests) {
        return yaml("restartPolicy: Never, containers: [{name: main, image: busybox, resources: {requests: {" + requests
                + "}}}]");
    }

    public static ObjectNode podSet(String name, int count, String requests) {
        return Json.object()
                .put("name", name)
                .put("count", count)
                .set("template", Json.object().set("spec", podSpec(requests)));
    }

    public static ObjectNode workload(String name, String queue, int priority, ObjectNode... podSets) {
        ObjectNode workload = object(Kind.WORKLOAD.type(), name, "queueName: " + queue + ", priority: " + priority);
        workload.withArray("/spec/podSets").addAll(List.of(podSets));
        return workload;
    }

    public static ObjectNode pod(String name, String queue, String requests) {
        return queued(ResourceType.POD.named(key(name)).set("spec", podSpec(requests)), queue);
    }

    public static ObjectNode job(String name, String queue, int pods, String requests) {
        ObjectNode job = object(ResourceType.JOB, name, "parallelism: " + pods + ", completions: " + pods);
        job.withObject("/spec/template").set("spec", podSpec(requests));
        return queued(job, queue);
    }

    /** A head and one worker, each with these requests. */
    public static ObjectNode rayCluster(String name, String queue, String requests) {
        ObjectNode cluster = object(
                new ResourceType("ray.io", "v1", "RayCluster", "rayclusters"),
                name,
                "headGroupSpec: {rayStartParams: {}}, workerGroupSpecs: [{groupName: workers, replicas: 1, minReplicas: 1, maxReplicas: 4, rayStartParams: {}}]");
        cluster.withObject("/spec/headGroupSpec/template").set("spec", podSpec(requests));
        cluster.withObject("/spec/workerGroupSpecs/0/template").set("spec", podSpec(requests));
        return queued(cluster, queue);
    }

    public static ObjectNode rayJob(String name, String queue, String requests) {
        ObjectNode job = object(
                new ResourceType("ray.io", "v1", "RayJob", "rayjobs"),
                name,
                "entrypoint: python main.py, shutdownAfterJobFinishes: true");
        job.withObject("/spec")
                .set("rayClusterSpec", rayCluster(name, queue, requests).get("spec"));
        return queued(job, queue);
    }

    private static ObjectNode queued(ObjectNode job, String queue) {
        return queue.isEmpty() ? job : label(job, Keys.QUEUE_NAME, queue);
    }

    public static ObjectNode label(ObjectNode object, String key, String value) {
        object.withObject("/metadata/labels").put(key, value);
        return object;
    }

    public static ObjectNode annotate(ObjectNode object, String key, String value) {
        object.withObject("/metadata/annotations").put(key, value);
        return object;
    }

    /** Sets fields in the object at a pointer. */
    public static ObjectNode with(ObjectNode object, String pointer, String fields) {
        object.withObject(pointer).setAll(yaml(fields));
        return object;
    }

    public static ObjectNode ownedBy(ObjectNode object, JsonNode owner) {
        object.withArray("/metadata/ownerReferences")
                .add(Json.object(Json.text(owner, "apiVersion"), Json.text(owner, "kind"))
                        .put("name", Json.textAt(owner, "/metadata/name"))
                        .put("uid", Json.textAt(owner, "/metadata/uid"))
                        .put("controller", true));
        return object;
    }

    public static Configuration configuration(String fields) {
        return ConfigurationFile.parse(
                        ConfigurationFile.builtIn().setAll(yaml(fields)), ConfigurationFile.DEFAULT_NAMESPACE)
                .configuration();
    }

    /** One that its controller has declared active. */
    public static ObjectNode activeCheck(String name, String controller) {
        return with(
                object(Kind.ADMISSION_CHECK.type(), name, "controllerName: " + controller),
                "/status",
                "conditions: [{type: Active, status: 'True', reason: Active, message: '', lastTransitionTime: '2026-01-01T00:00:00Z'}]");
    }
}
