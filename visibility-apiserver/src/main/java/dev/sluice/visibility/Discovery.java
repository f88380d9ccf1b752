package dev.sluice.visibility;

import static dev.sluice.visibility.VisibilityApi.GROUP;
import static dev.sluice.visibility.VisibilityApi.SUBRESOURCE;
import static dev.sluice.visibility.VisibilityApi.VERSIONS;

import dev.sluice.api.internal.InstallationKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.visibility.internal.overview.OverviewRoutes;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The discovery and OpenAPI documents, by path. */
final class Discovery {
    private Discovery() {}

    static Map<String, JsonNode> documents(List<ResourceType> declaredKinds) {
        var documents = new LinkedHashMap<String, JsonNode>();
        documents.put(
                "/apis",
                Json.object("v1", "APIGroupList").set("groups", Json.array().add(group())));
        documents.put("/apis/" + GROUP, Json.object("v1", "APIGroup").setAll(group()));
        ObjectNode index = Json.object();
        ObjectNode swagger = openApi("swagger", "2.0");
        for (String version : VERSIONS) {
            String path = "apis/" + GROUP + "/" + version;
            ObjectNode resources = resources(version);
            if (!declaredKinds.isEmpty()) {
                resources.set(InstallationKeys.DECLARED_KINDS, Json.tree(declaredKinds));
            }
            documents.put("/" + path, resources);
            index.withObjectProperty("paths").putObject(path).put("serverRelativeURL", "/openapi/v3/" + path);
            ObjectNode v3 = openApi("openapi", "3.0.0");
            describe(v3, version, true);
            documents.put("/openapi/v3/" + path, v3);
            describe(swagger, version, false);
        }
        documents.put("/openapi/v2", swagger);
        documents.put("/openapi/v3", index);
        return documents;
    }

    private static ObjectNode group() {
        ObjectNode group = Json.object().put("name", GROUP);
        ArrayNode versions = group.putArray("versions");
        VERSIONS.forEach(version ->
                versions.addObject().put("groupVersion", GROUP + "/" + version).put("version", version));
        return group.set("preferredVersion", versions.get(0));
    }

    /** Only {@code get} is advertised: the garbage collector tries to watch whatever claims more. */
    private static ObjectNode resources(String version) {
        ObjectNode list = Json.object("v1", "APIResourceList").put("groupVersion", GROUP + "/" + version);
        ArrayNode resources = list.putArray("resources");
        for (String singular : List.of("clusterqueue", "localqueue", "workload")) {
            boolean queue = !singular.equals("workload");
            ObjectNode parent = resources
                    .addObject()
                    .put("name", singular + "s")
                    .put("singularName", singular)
                    .put("namespaced", !singular.equals("clusterqueue"))
                    .put("kind", queue ? Summaries.KIND : VisibilityApi.POSITION_KIND)
                    .set("verbs", Json.array());
            resources.add(subresource(parent, queue ? SUBRESOURCE : VisibilityApi.POSITION, "get"));
            if (!queue) {
                resources
                        .add(subresource(parent, WorkerLogs.PODS, "get").put("kind", "PodList"))
                        .add(subresource(parent, WorkerLogs.LOG, "get"));
            }
            if (singular.equals("localqueue")) {
                resources.add(subresource(parent, VisibilityApi.TRIAL, "create").put("kind", Trials.KIND));
            }
        }
        resources
                .addObject()
                .put("name", OverviewRoutes.PLURAL)
                .put("singularName", "overview")
                .put("namespaced", true)
                .put("kind", OverviewRoutes.KIND)
                .set("verbs", Json.array().add("get"));
        return list;
    }

    private static ObjectNode subresource(ObjectNode parent, String name, String verb) {
        return parent.deepCopy()
                .put("name", Json.text(parent, "name") + "/" + name)
                .put("singularName", "")
                .set("verbs", Json.array().add(verb));
    }

    private static ObjectNode openApi(String field, String version) {
        return Json.object()
                .put(field, version)
                .set("info", Json.object().put("title", "Sluice visibility API").put("version", VERSIONS.get(0)));
    }

    private static void describe(ObjectNode document, String version, boolean v3) {
        String name = "io.x-k8s.kueue.visibility." + version + "." + Summaries.KIND;
        String schemas = v3 ? "/components/schemas" : "/definitions";
        ObjectNode kind =
                Json.object().put("group", GROUP).put("version", version).put("kind", Summaries.KIND);
        document.withObject(schemas)
                .set(
                        name,
                        summarySchema()
                                .set(
                                        "x-kubernetes-group-version-kind",
                                        Json.array().add(kind)));
        for (boolean local : List.of(false, true)) {
            String path = "/apis/" + GROUP + "/" + version
                    + (local ? "/namespaces/{namespace}/localqueues" : "/clusterqueues") + "/{name}/" + SUBRESOURCE;
            ObjectNode get = document.withObjectProperty("paths")
                    .putObject(path)
                    .putObject("get")
                    .put("operationId", "read" + (local ? "Local" : "Cluster") + "QueuePendingWorkloads" + version)
                    .put("description", "The workloads that wait in this queue, in the order in which they are tried.")
                    .put("x-kubernetes-action", "get")
                    .set("x-kubernetes-group-version-kind", kind);
            ArrayNode parameters = get.putArray("parameters");
            if (local) {
                parameters.add(parameter("namespace", "path", "string", "The queue's namespace.", v3));
            }
            parameters
                    .add(parameter("name", "path", "string", "The queue's name.", v3))
                    .add(parameter("offset", "query", "integer", "How many workloads to skip.", v3))
                    .add(parameter(
                            "limit",
                            "query",
                            "integer",
                            "The most to return: 1000 if absent or 0, and never more than 100000.",
                            v3));
            ObjectNode ok = get.putObject("responses").putObject("200").put("description", "OK");
            (v3 ? ok.putObject("content").putObject("application/json") : ok)
                    .putObject("schema")
                    .put("$ref", "#" + schemas + "/" + name);
        }
    }

    private static ObjectNode parameter(String name, String in, String type, String description, boolean v3) {
        ObjectNode parameter = Json.object()
                .put("name", name)
                .put("in", in)
                .put("description", description)
                .put("required", in.equals("path"));
        (v3 ? parameter.putObject("schema") : parameter).put("type", type);
        return parameter;
    }

    private static ObjectNode summarySchema() {
        return Yaml.parse("""
                type: object
                description: A page of the workloads that wait in a queue.
                required: [items]
                properties:
                  apiVersion: {type: string}
                  kind: {type: string}
                  metadata: {type: object}
                  total: {type: integer, format: int32, description: How many wait in the whole queue.}
                  totalDispatched: {type: integer, format: int32, description: How many have the queue's quota and wait on its workers.}
                  dispatched:
                    type: array
                    description: The first of those, as items with their worker and its figures.
                    items: {type: object, x-kubernetes-preserve-unknown-fields: true}
                  items:
                    type: array
                    items:
                      type: object
                      required: [priority, localQueueName, positionInClusterQueue, positionInLocalQueue]
                      properties:
                        metadata: {type: object, description: "The Workload's name, namespace, creation time and owners."}
                        priority: {type: integer, format: int32}
                        localQueueName: {type: string}
                        waitingFor:
                          type: object
                          properties:
                            reason: {type: string}
                            resource: {type: string}
                            flavor: {type: string}
                            amount: {type: string, description: How much more of the resource it would take.}
                            neverFits: {type: boolean}
                            message: {type: string}
                        estimatedStart:
                          type: object
                          properties:
                            time: {type: string, format: date-time}
                            earliest: {type: string, format: date-time}
                            latest: {type: string, format: date-time}
                            basis: {type: string, enum: [ExpectedRuntime, History, TimeLimit]}
                        positionInClusterQueue: {type: integer, format: int32, description: Starts at 0.}
                        positionInLocalQueue: {type: integer, format: int32, description: Starts at 0.}
                """);
    }
}
