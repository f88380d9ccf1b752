package dev.sluice.api.validation;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Workload;
import java.util.HashSet;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** The entry to all rules for Kueue's kinds. */
public final class Rules {
    private Rules() {}

    /** Checks an object that has passed its schema. {@code old} is missing on creation. */
    public static void check(Kind kind, JsonNode object, JsonNode old, Configuration configuration, Findings findings) {
        SluiceAnnotations.check(kind.type(), object, old, findings);
        InertSettings.check(object, old, configuration, findings);
        switch (kind) {
            case CLUSTER_QUEUE -> {
                QuotaRules.check(Json.decode(object, ClusterQueue.class).spec(), configuration, findings);
                findings.require(
                        List.of(QuotaKeys.ENFORCE, QuotaKeys.REPORT)
                                .contains(object.at("/metadata/labels")
                                        .path(QuotaKeys.ENFORCEMENT)
                                        .asString(QuotaKeys.ENFORCE)),
                        "metadata.labels[" + QuotaKeys.ENFORCEMENT + "]",
                        "must be " + QuotaKeys.ENFORCE + " or " + QuotaKeys.REPORT);
            }
            case COHORT -> QuotaRules.check(Json.decode(object, Cohort.class).spec(), configuration, findings);
            case LOCAL_QUEUE -> {
                requireUnchanged(object, old, "/spec/clusterQueue", findings);
                QuotaRules.checkWeight(
                        Json.decode(object, LocalQueue.class).spec().fairSharing(),
                        configuration.admissionFairSharing() != null,
                        "admissionFairSharing",
                        findings);
            }
            case RESOURCE_FLAVOR -> {
                if (old.at("/spec/topologyName").isString()) {
                    requireUnchanged(object, old, "/spec/topologyName", findings);
                }
                FlavorRules.check(Json.decode(object, ResourceFlavor.class).spec(), findings);
            }
            case WORKLOAD -> {
                Workload workload = Json.decode(object, Workload.class);
                WorkloadRules.check(workload, findings);
                if (old.isObject()) {
                    WorkloadRules.checkUpdate(workload, Json.decode(old, Workload.class), findings);
                }
                if (!object.at("/spec/podSets").equals(old.at("/spec/podSets"))) {
                    LayoutRules.flaws(workload.spec().podSets()).forEach(findings::error);
                }
            }
            case TOPOLOGY -> checkTopology(object, old, findings);
            case ADMISSION_CHECK -> requireUnchanged(object, old, "/spec/controllerName", findings);
            case MULTI_KUEUE_CLUSTER ->
                findings.warnIf(
                        object.at("/spec/clusterSource").has("clusterProfileRef"),
                        "spec.clusterSource.clusterProfileRef",
                        "has no effect: Sluice reaches workers by kubeconfig only");
            case WORKLOAD_PRIORITY_CLASS, PROVISIONING_REQUEST_CONFIG, MULTI_KUEUE_CONFIG -> {}
        }
    }

    /** Checks those of a job's settings whose effect depends on the configuration, or that have none. */
    public static void checkSettingsOfJob(JsonNode job, JsonNode old, Configuration configuration, Findings findings) {
        InertSettings.check(job, old, configuration, findings);
    }

    private static void checkTopology(JsonNode object, JsonNode old, Findings findings) {
        String hostname = Keys.HOSTNAME;
        List<String> levels = object.at("/spec/levels").findValuesAsString("nodeLabel");
        Findings.each(levels, "spec.levels", (level, path) -> findings.requireLabelKey(level, path + ".nodeLabel"));
        findings.require(new HashSet<>(levels).size() == levels.size(), "spec.levels", "must be unique");
        findings.require(
                !levels.contains(hostname) || levels.indexOf(hostname) == levels.size() - 1,
                "spec.levels",
                hostname + " can only be last");
        if (!levels.contains(hostname)
                || !old.at("/spec/levels").findValuesAsString("nodeLabel").contains(hostname)) {
            requireUnchanged(object, old, "/spec/levels", findings);
        }
    }

    private static void requireUnchanged(JsonNode object, JsonNode old, String pointer, Findings findings) {
        findings.require(
                !old.isObject() || old.at(pointer).equals(object.at(pointer)),
                pointer.substring(1).replace('/', '.'),
                "field is immutable");
    }
}
