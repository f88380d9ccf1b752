package dev.sluice.api.validation;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.PriorityBoost;
import dev.sluice.api.internal.ReadinessTimeouts;
import dev.sluice.api.internal.config.Gate;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** What Kueue acts on and Sluice does not. Each draws a warning when it is first set. */
final class InertSettings {
    private static final String PREFIX = "kueue.x-k8s.io/";

    /** Those that work, and those that Kueue writes only for itself. */
    private static final Set<String> SILENT = Set.of(
            "admission-gated-by",
            "cluster-queue-name",
            "component-workload-index",
            "elastic-job",
            "is-group-workload",
            "job-completions-equal-parallelism",
            "job-min-parallelism",
            "job-owner-gvk",
            "job-owner-name",
            "job-uid",
            "local-queue-name",
            "managed",
            "max-exec-time-seconds",
            "multikueue-origin",
            "multikueue-origin-uid",
            "multikueue-worker-workload-pod",
            "pod-group-fast-admission",
            "pod-group-name",
            "pod-group-pod-index",
            "pod-group-pod-index-label",
            "pod-group-serving",
            "pod-group-total-count",
            "pod-index-offset",
            "pod-suspending-parent",
            "podset",
            "podset-group-name",
            "podset-preferred-topology",
            "podset-required-topology",
            "podset-slice-required-topology",
            "podset-slice-required-topology-constraints",
            "podset-slice-size",
            "podset-unconstrained-topology",
            "prebuilt-workload-name",
            "priority-class",
            "queue-name",
            "raycluster-generation",
            "raycluster-podset-replica-sizes",
            "retriable-in-group",
            "role-hash",
            "stopping",
            "workload",
            "workload-slice-name",
            "workload-slice-replacement-for");

    private InertSettings() {}

    /** For a job, or one of Kueue's kinds. */
    static void check(JsonNode object, JsonNode old, Configuration configuration, Findings findings) {
        Map<String, String> before = keysOf(old);
        keysOf(object).forEach((key, value) -> {
            if (!value.equals(before.get(key))) {
                checkKey(key, value, Kind.WORKLOAD.type().describes(object), configuration, findings);
            }
        });
        BiConsumer<Predicate<JsonNode>, String> warnOfField = (isSet, warning) ->
                findings.warnIf(isSet.test(object.path("spec")) && !isSet.test(old.path("spec")), "spec", warning);
        warnOfField.accept(
                spec -> configuration.resources().devices().isEmpty()
                        && spec.findValues("resourceClaims").stream().anyMatch(claims -> !claims.isEmpty()),
                "resourceClaims cannot be counted, so it will wait: the configuration has no resources.deviceClassMappings");

        warnOfField.accept(spec -> spec.has("concurrentAdmissionPolicy"), "concurrentAdmissionPolicy has no effect");
        String controller = Json.textAt(object, "/spec/controllerName");
        findings.warnIf(
                controller.startsWith(PREFIX)
                        && !List.of(ProvisioningKeys.CONTROLLER, DispatchKeys.CONTROLLER)
                                .contains(controller)
                        && !old.isObject(),
                "spec.controllerName",
                "Sluice does not run " + controller + ", so workloads would wait for this check for ever");
        warnOfField.accept(
                spec -> !spec.path("preemptionGates").isEmpty()
                        && !configuration.gates().contains(Gate.MultiKueueOrchestratedPreemption),
                "preemptionGates has no effect: " + isOff(Gate.MultiKueueOrchestratedPreemption.name()));
    }

    /** Kueue's labels and annotations, on the object or on a template in it. */
    private static Map<String, String> keysOf(JsonNode object) {
        var keys = new TreeMap<String, String>();
        Stream.concat(Stream.of(object.path("metadata")), object.path("spec").findValues("metadata").stream())
                .flatMap(metadata -> Stream.of(metadata.path("labels"), metadata.path("annotations")))
                .flatMap(JsonNode::propertyStream)
                .filter(entry -> entry.getKey().startsWith(PREFIX))
                .forEach(entry ->
                        keys.putIfAbsent(entry.getKey(), entry.getValue().asString("")));
        return keys;
    }

    private static void checkKey(
            String key, String value, boolean onWorkload, Configuration configuration, Findings findings) {
        Configuration.PodsReady readiness = configuration.waitForPodsReady();
        if (key.equals(PriorityBoost.KEY)) {
            boolean on = configuration.gates().contains(Gate.PriorityBoost);
            findings.warnIf(!onWorkload, key, "has no effect here: it belongs on the Workload");
            findings.warnIf(onWorkload && !on, key, "has no effect: " + isOff(Gate.PriorityBoost.name()));
            findings.require(
                    !onWorkload || !on || PriorityBoost.parse(value).isPresent(), key, "must be a whole number");
        } else if (!key.equals(ReadinessTimeouts.KEY)) {
            findings.warnIf(
                    !SILENT.contains(key.substring(key.indexOf('/') + 1)),
                    key,
                    "has no effect: Sluice has no such setting");
        } else if (readiness == null || readiness.maxOnWorkload() == null) {
            findings.warnIf(
                    true,
                    key,
                    "has no effect: "
                            + (readiness == null
                                    ? "waitForPodsReady is not configured"
                                    : isOff("WorkloadLevelWaitForPodsReady")));
        } else {
            findings.requireReadable(key, () -> ReadinessTimeouts.parse(value, readiness));
        }
    }

    private static String isOff(String gate) {
        return "the feature gate " + gate + " is off";
    }
}
