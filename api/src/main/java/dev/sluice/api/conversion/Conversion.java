package dev.sluice.api.conversion;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.FlavorFungibility;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.TopologyAssignment;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.ResourceType;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Converts objects as JSON, so that every field which is the same in both versions passes untouched. */
public final class Conversion {
    /** A field that has another name in v1beta1. */
    public record Rename(Kind kind, String parent, String v1beta1, String v1beta2) {}

    public static final List<Rename> RENAMES = List.of(
            new Rename(Kind.CLUSTER_QUEUE, "/spec", "cohort", "cohortName"),
            new Rename(Kind.LOCAL_QUEUE, "/status", "flavorUsage", "flavorsUsage"),
            new Rename(
                    Kind.WORKLOAD,
                    "/status",
                    "accumulatedPastExexcutionTimeSeconds",
                    "accumulatedPastExecutionTimeSeconds"));

    /** v1beta1 names the kind of a priority class by one of these sources. */
    public static final Map<String, ResourceType> PRIORITY_SOURCES = Map.of(
            "kueue.x-k8s.io/workloadpriorityclass",
            Kind.WORKLOAD_PRIORITY_CLASS.type(),
            "scheduling.k8s.io/priorityclass",
            ResourceType.PRIORITY_CLASS);

    private static final String OLD = Kind.GROUP + "/" + Kind.V1BETA1;
    private static final String NEW = Kind.GROUP + "/" + Kind.V1BETA2;

    private Conversion() {}

    /** Converts the object in place. */
    public static void convert(ObjectNode object, String apiVersion) {
        convert(object, apiVersion, false);
    }

    /**
     * The same for a stored object, whose failure would fail the whole list that it is in. A malformed topology
     * assignment becomes one with no domains, which the schema or the webhook still refuses in a write.
     */
    public static void convertStored(ObjectNode object, String apiVersion) {
        convert(object, apiVersion, true);
    }

    private static void convert(ObjectNode object, String apiVersion, boolean stored) {
        String from = Json.text(object, "apiVersion");
        Kind kind = Kind.named(Json.text(object, "kind"))
                .filter(known -> List.of(OLD, NEW).containsAll(List.of(from, apiVersion)))
                .orElseThrow(() -> new InvalidInputException(
                        "cannot convert %s from %s to %s".formatted(object.path("kind"), from, apiVersion)));
        if (from.equals(apiVersion)) {
            return;
        }
        boolean up = apiVersion.equals(NEW);
        for (Rename rename : RENAMES) {
            ObjectNode parent = Json.objectAt(object, rename.parent());
            JsonNode value = rename.kind() == kind ? parent.remove(up ? rename.v1beta1() : rename.v1beta2()) : null;
            if (value != null) {
                parent.set(up ? rename.v1beta2() : rename.v1beta1(), value);
            }
        }
        switch (kind) {
            case CLUSTER_QUEUE, COHORT -> {
                if (up) {
                    upgradeQuotaOwner(object);
                }
            }
            case LOCAL_QUEUE -> Json.objectAt(object, "/status").remove("flavors");
            case MULTI_KUEUE_CLUSTER -> {
                if (object.path("spec") instanceof ObjectNode spec) {
                    object.set("spec", up ? withClusterSource(spec) : Json.objectAt(spec, "/clusterSource"));
                }
            }
            case WORKLOAD -> {
                if (up) {
                    upgradeWorkload(object);
                    replaceTopologyAssignments(
                            object,
                            old -> Json.decode(old, TopologyDomains.class).compact(),
                            stored ? "{slices: [{domainCount: 0}]}" : null);
                } else {
                    downgradeWorkload(object);
                    replaceTopologyAssignments(
                            object,
                            compact -> TopologyDomains.expand(Json.decode(compact, TopologyAssignment.class)),
                            stored ? "{domains: []}" : null);
                }
            }
            default -> {}
        }
        object.put("apiVersion", apiVersion);
    }

    /** A client of v1beta1 must send a kubeConfig, if only an empty one beside a profile. */
    private static ObjectNode withClusterSource(ObjectNode spec) {
        if (spec.has("clusterProfileRef")
                && Json.textAt(spec, "/kubeConfig/location").isEmpty()) {
            spec.remove("kubeConfig");
        }
        return Json.object().set("clusterSource", spec);
    }

    private static void upgradeQuotaOwner(ObjectNode object) {
        ObjectNode spec = Json.objectAt(object, "/spec");
        JsonNode checks = spec.remove("admissionChecks");
        if (checks != null && !checks.isEmpty()) {
            ArrayNode rules = spec.putObject("admissionChecksStrategy").putArray("admissionChecks");
            checks.forEach(name -> rules.addObject().set("name", name));
        }
        ObjectNode fungibility = Json.objectAt(spec, "/flavorFungibility");
        for (String setting : List.of("whenCanBorrow", "whenCanPreempt")) {
            if (List.of("Borrow", "Preempt").contains(Json.text(fungibility, setting))) {
                fungibility.put(setting, FlavorFungibility.Search.MayStopSearch.name());
            }
        }
        Json.objectAt(object, "/status").remove("pendingWorkloadsStatus");
        Json.objectAt(object, "/status/fairSharing").remove("admissionFairSharingStatus");
    }

    private static void upgradeWorkload(ObjectNode workload) {
        ObjectNode spec = Json.objectAt(workload, "/spec");
        String name = Json.text(spec, "priorityClassName");
        ResourceType source = PRIORITY_SOURCES.get(Json.text(spec, "priorityClassSource"));
        spec.remove(List.of("priorityClassName", "priorityClassSource"));
        if (source != null && !name.isEmpty()) {
            spec.set("priorityClassRef", Json.tree(Workload.PriorityClassRef.of(source, name)));
        }
    }

    private static void downgradeWorkload(ObjectNode workload) {
        ObjectNode spec = Json.objectAt(workload, "/spec");
        JsonNode reference = spec.remove("priorityClassRef");
        if (reference != null) {
            spec.put("priorityClassName", Json.text(reference, "name"));
            PRIORITY_SOURCES.forEach((source, type) -> {
                if (type.kind().equals(Json.text(reference, "kind"))) {
                    spec.put("priorityClassSource", source);
                }
            });
        }
        spec.remove("preemptionGates");
        Json.objectAt(workload, "/status").remove("preemptionGates");
        spec.path("podSets")
                .forEach(podSet ->
                        Json.objectAt(podSet, "/topologyRequest").remove("podsetSliceRequiredTopologyConstraints"));
    }

    /** A malformed one gets its levels and {@code ifMalformed}, or is refused if that is null. */
    private static void replaceTopologyAssignments(
            ObjectNode workload, Function<JsonNode, Object> convert, @Nullable String ifMalformed) {
        for (JsonNode assignment : workload.at("/status/admission/podSetAssignments")) {
            if (assignment instanceof ObjectNode object && object.hasNonNull("topologyAssignment")) {
                JsonNode domains = object.path("topologyAssignment");
                try {
                    object.set("topologyAssignment", Json.tree(convert.apply(domains)));
                } catch (InvalidInputException malformed) {
                    if (ifMalformed == null) {
                        throw malformed;
                    }
                    object.set("topologyAssignment", Yaml.parse(ifMalformed).set("levels", domains.get("levels")));
                }
            }
        }
    }

    /** Changes a CRD so that it needs no webhook. Objects are stored in the version that is left. */
    public static void serveOneVersion(ObjectNode definition) {
        if (definition.at("/spec/conversion/webhook").isObject()) {
            definition.withObject("/spec").putObject("conversion").put("strategy", "None");
            definition
                    .at("/spec/versions")
                    .forEach(version -> ((ObjectNode) version)
                            .put("served", Json.text(version, "name").equals(Kind.V1BETA2)));
        }
    }
}
