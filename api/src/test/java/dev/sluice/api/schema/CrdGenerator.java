package dev.sluice.api.schema;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.conversion.Conversion;
import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Quantity;
import io.fabric8.crdv2.generator.v1.JsonSchema;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.TreeSet;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Makes each CRD: v1beta2 from the kind's record, and v1beta1 from that by the differences between the two. */
final class CrdGenerator {
    private CrdGenerator() {}

    static ObjectNode crd(Kind kind) {
        ObjectNode crd = Json.object("apiextensions.k8s.io/v1", "CustomResourceDefinition");
        crd.putObject("metadata").put("name", kind.crdName());
        ObjectNode spec = crd.putObject("spec").put("group", Kind.GROUP);
        spec.put("scope", kind == Kind.WORKLOAD || kind == Kind.LOCAL_QUEUE ? "Namespaced" : "Cluster");
        String name = kind.type().kind();
        spec.putObject("names")
                .put("kind", name)
                .put("listKind", name + "List")
                .put("plural", kind.type().plural())
                .put("singular", name.toLowerCase(Locale.ROOT))
                .set("shortNames", Json.tree(shortNames(kind)));
        if (kind.needsConversion()) {
            spec.set("conversion", Yaml.parse("""
                    strategy: Webhook
                    webhook:
                      conversionReviewVersions: [v1]
                      clientConfig:
                        service: {namespace: sluice-system, name: sluice-webhook-service, path: /convert}
                    """));
        }
        ObjectNode schema = schemaOf(kind.record());
        ObjectNode properties = schema.withObjectProperty("properties");
        properties.putObject("apiVersion").put("type", "string");
        properties.putObject("kind").put("type", "string");
        properties.putObject("metadata").put("type", "object");
        if (kind == Kind.PROVISIONING_REQUEST_CONFIG) {
            fields(schema, "spec")
                    .withObject("/parameters/additionalProperties")
                    .put("maxLength", 255);
        }
        ArrayNode versions = spec.putArray("versions");
        versions.add(version(kind, Kind.V1BETA1, v1beta1(kind, schema.deepCopy()))
                .put("deprecated", true)
                .put("deprecationWarning", "This version is deprecated. Use v1beta2 instead."));
        if (kind == Kind.CLUSTER_QUEUE) {
            fields(schema, "spec")
                    .set("concurrentAdmissionPolicy", dropped().put("description", "Stored, and has no effect."));
        }
        if (kind == Kind.MULTI_KUEUE_CONFIG) {
            ObjectNode clusters = fields(schema, "spec").withObjectProperty("clusters");
            clusters.withObjectProperty("items").put("maxLength", 256);
            clusters.putArray("x-kubernetes-validations")
                    .addObject()
                    .put("rule", "self.all(name, self.exists_one(other, other == name))")
                    .put("message", "must name each cluster once");
        }
        versions.add(version(kind, Kind.V1BETA2, schema));
        return crd;
    }

    private static List<String> shortNames(Kind kind) {
        return switch (kind) {
            case RESOURCE_FLAVOR -> List.of("flavor", "flavors", "rf");
            case CLUSTER_QUEUE -> List.of("cq");
            case LOCAL_QUEUE -> List.of("queue", "queues", "lq");
            case WORKLOAD -> List.of("kwl", "kueueworkload", "kueueworkloads");
            case WORKLOAD_PRIORITY_CLASS -> List.of("wpc");
            case COHORT -> List.of("co");
            case TOPOLOGY -> List.of("topo");
            case ADMISSION_CHECK -> List.of("ac");
            case PROVISIONING_REQUEST_CONFIG -> List.of("prc");
            case MULTI_KUEUE_CLUSTER -> List.of("mkc");
            case MULTI_KUEUE_CONFIG -> List.of("mkconf");
        };
    }

    private static ObjectNode version(Kind kind, String name, ObjectNode schema) {
        boolean stored = name.equals(Kind.V1BETA2);
        ObjectNode version = Json.object().put("name", name).put("served", true).put("storage", stored);
        if (schema.at("/properties/status").isObject()) {
            version.putObject("subresources").putObject("status");
        }
        switch (kind) {
            case CLUSTER_QUEUE -> {
                column(version, "Cohort", "string", stored ? ".spec.cohortName" : ".spec.cohort");
                column(version, "Strategy", "string", ".spec.queueingStrategy").put("priority", 1);
                column(version, "Pending Workloads", "integer", ".status.pendingWorkloads");
                column(version, "Admitted Workloads", "integer", ".status.admittedWorkloads")
                        .put("priority", 1);
            }
            case LOCAL_QUEUE -> {
                column(version, "ClusterQueue", "string", ".spec.clusterQueue");
                column(version, "Pending Workloads", "integer", ".status.pendingWorkloads");
                column(version, "Admitted Workloads", "integer", ".status.admittedWorkloads");
            }
            case WORKLOAD -> {
                column(version, "Queue", "string", ".spec.queueName");
                column(version, "Reserved in", "string", ".status.admission.clusterQueue");
                column(version, "Admitted", "string", ".status.conditions[?(@.type=='Admitted')].status");
                column(version, "Finished", "string", ".status.conditions[?(@.type=='Finished')].status");
                column(version, "Age", "date", ".metadata.creationTimestamp");
                if (stored) {
                    version.putArray("selectableFields").addObject().put("jsonPath", ".status.admission.clusterQueue");
                }
            }
            case WORKLOAD_PRIORITY_CLASS -> column(version, "Value", "integer", ".value");
            case MULTI_KUEUE_CLUSTER -> {
                column(version, "Connected", "string", ".status.conditions[?(@.type=='Active')].status");
                column(version, "Age", "date", ".metadata.creationTimestamp");
            }
            default -> {}
        }
        version.putObject("schema").set("openAPIV3Schema", schema);
        return version;
    }

    private static ObjectNode column(ObjectNode version, String name, String type, String path) {
        return version.withArrayProperty("additionalPrinterColumns")
                .addObject()
                .put("name", name)
                .put("type", type)
                .put("jsonPath", path);
    }

    private static ObjectNode schemaOf(Class<?> record) {
        var schema = (ObjectNode) Json.parse(
                new KubernetesSerialization().asJson(JsonSchema.from(record)).getBytes(UTF_8));
        refine(schema, record, null);
        return schema;
    }

    /** Adds what fabric8's generator cannot know: our own value types, list keys and name formats. */
    private static void refine(ObjectNode schema, Type type, DnsName name) {
        if (type instanceof ParameterizedType container) {
            boolean list = container.getRawType() == List.class;
            refine(
                    schema.withObjectProperty(list ? "items" : "additionalProperties"),
                    container.getActualTypeArguments()[list ? 0 : 1],
                    name);
        } else if (type == Quantity.class) {
            schema.retain("description", "default")
                    .put("x-kubernetes-int-or-string", true)
                    .put("pattern", Quantity.PATTERN);
            schema.putArray("anyOf")
                    .add(Json.object().put("type", "integer"))
                    .add(Json.object().put("type", "string"));
        } else if (type == JsonNode.class) {
            schema.retain("description").put("type", "object").put("x-kubernetes-preserve-unknown-fields", true);
        } else if (type == Instant.class) {
            schema.retain("description").put("type", "string").put("format", "date-time");
        } else if (type == int.class || type == Integer.class) {
            schema.put("format", "int32");
        } else if (type == long.class || type == Long.class) {
            schema.put("format", "int64");
        } else if (name != null) {
            schema.put("maxLength", name.label() ? 63 : 253)
                    .put("pattern", name.label() ? Names.LABEL_PATTERN : Names.SUBDOMAIN_PATTERN);
        } else if (type instanceof Class<?> record && record.isRecord()) {
            for (RecordComponent component : record.getRecordComponents()) {
                if (component.getType() == Meta.class) {
                    continue;
                }
                var property = (ObjectNode) schema.required("properties").required(component.getName());
                refine(property, component.getGenericType(), component.getAnnotation(DnsName.class));
                // Applying one of these replaces it. Keys that two managers had set would select nothing together.
                if (component.getType() == LabelSelector.class
                        || component.getName().equals("nodeLabels")) {
                    property.put("x-kubernetes-map-type", "atomic");
                }
                Keyed keyed = component.getAnnotation(Keyed.class);
                if (keyed != null) {
                    property.put("x-kubernetes-list-type", keyed.value().length == 0 ? "set" : "map");
                    Arrays.stream(keyed.value())
                            .forEach(key -> property.withArrayProperty("x-kubernetes-list-map-keys")
                                    .add(key));
                }
            }
        }
    }

    private static ObjectNode v1beta1(Kind kind, ObjectNode schema) {
        Conversion.RENAMES.stream().filter(rename -> rename.kind() == kind).forEach(rename -> {
            ObjectNode parent = fields(schema, rename.parent().substring(1));
            parent.set(rename.v1beta1(), parent.remove(rename.v1beta2()));
        });
        switch (kind) {
            case CLUSTER_QUEUE -> {
                fields(schema, "spec")
                        .set("admissionChecks", Yaml.parse("{type: array, items: {type: string, maxLength: 316}}"));
                fields(schema, "spec", "flavorFungibility")
                        .withArray("/whenCanBorrow/enum")
                        .add("Borrow");
                fields(schema, "spec", "flavorFungibility")
                        .withArray("/whenCanPreempt/enum")
                        .add("Preempt");
                unkey(fields(schema, "spec", "admissionChecksStrategy"), "admissionChecks");
                unkey(fields(schema, "spec", "admissionChecksStrategy", "admissionChecks"), "onFlavors");
                fields(schema, "status").set("pendingWorkloadsStatus", dropped());
                fields(schema, "status", "fairSharing").set("admissionFairSharingStatus", dropped());
            }
            case COHORT -> fields(schema, "status", "fairSharing").set("admissionFairSharingStatus", dropped());
            case LOCAL_QUEUE ->
                fields(schema, "status")
                        .putObject("flavors")
                        .put("type", "array")
                        .set("items", dropped());
            case ADMISSION_CHECK ->
                fields(schema, "spec")
                        .set(
                                "retryDelayMinutes",
                                Yaml.parse("{description: Not stored., type: integer, format: int64, default: 15}"));
            case PROVISIONING_REQUEST_CONFIG -> unkey(fields(schema, "spec", "podSetUpdates"), "nodeSelector");
            case MULTI_KUEUE_CLUSTER -> {
                ObjectNode source = fields(schema, "spec").withObjectProperty("clusterSource");
                source.remove("x-kubernetes-validations");
                source.putArray("required").add("kubeConfig");
                schema.withObjectProperty("properties").set("spec", source);
            }
            case MULTI_KUEUE_CONFIG ->
                fields(schema, "spec")
                        .retain("clusters")
                        .withObjectProperty("clusters")
                        .put("x-kubernetes-list-type", "set");
            case WORKLOAD -> {
                ObjectNode spec = fields(schema, "spec");
                spec.set(
                        "priorityClassName",
                        fields(schema, "spec", "priorityClassRef").get("name"));
                ArrayNode sources = spec.putObject("priorityClassSource")
                        .put("type", "string")
                        .put("default", "")
                        .putArray("enum")
                        .add("");
                new TreeSet<>(Conversion.PRIORITY_SOURCES.keySet()).forEach(sources::add);
                spec.remove(List.of("priorityClassRef", "preemptionGates"));
                fields(schema, "status").remove("preemptionGates");
                unkey(fields(schema, "status"), "unhealthyNodes");
                fields(schema, "spec", "podSets", "topologyRequest").remove("podsetSliceRequiredTopologyConstraints");
                fields(schema, "status", "admission", "podSetAssignments")
                        .set("topologyAssignment", schemaOf(TopologyDomains.class));
            }
            default -> {}
        }
        return schema;
    }

    private static void unkey(ObjectNode fields, String list) {
        fields.withObjectProperty(list).remove(List.of("x-kubernetes-list-type", "x-kubernetes-list-map-keys"));
    }

    private static ObjectNode dropped() {
        return Yaml.parse("{description: Not stored., type: object, x-kubernetes-preserve-unknown-fields: true}");
    }

    private static ObjectNode fields(JsonNode schema, String... path) {
        JsonNode node = schema;
        for (String field : path) {
            node = node.required("properties").required(field);
            node = node.has("items") ? node.get("items") : node;
        }
        return (ObjectNode) node.required("properties");
    }
}
