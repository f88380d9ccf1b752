package dev.sluice.api.validation;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.ObservedRequests;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.multicluster.WorkerSelector;
import dev.sluice.api.internal.policy.Aging;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.internal.provisioning.StockOuts;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.internal.Timestamps;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Durations;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** The annotations under {@code sluice.dev/}. A misspelt one is refused, since it would do nothing in silence. */
public final class SluiceAnnotations {
    private SluiceAnnotations() {}

    /** Checks those that are new or changed, so that a stored mistake never blocks another edit. */
    public static void check(ResourceType type, JsonNode object, JsonNode old, Findings findings) {
        Map<String, String> before = Json.textMap(old.at("/metadata/annotations"));
        Json.textMap(object.at("/metadata/annotations")).forEach((key, value) -> {
            if (!key.startsWith(Keys.SLUICE_PREFIX) || value.equals(before.get(key))) {
                return;
            }
            String path = "metadata.annotations[" + key + "]";
            switch (key) {
                case Keys.SUBMITTED_AT, PolicyKeys.MOVED_AT ->
                    findings.require(time(value).isPresent(), path, "must be an RFC 3339 time");
                case Keys.MIN_RUNTIME -> {
                    findings.require(type.equals(Kind.CLUSTER_QUEUE.type()), path, "belongs on a ClusterQueue");
                    findings.requireReadable(path, () -> Durations.parse(value));
                }
                case Keys.TEKTON_ADMISSION -> checkTektonAdmission(value, path, findings);
                case Keys.PREEMPT_STARTED_RUNS -> {
                    findings.require(
                            type.equals(Kind.CLUSTER_QUEUE.type()) || type.equals(Kind.LOCAL_QUEUE.type()),
                            path,
                            "belongs on a ClusterQueue or a LocalQueue");
                    findings.require(value.equals("true") || value.equals("false"), path, "must be true or false");
                }
                case Keys.BACKFILL -> {
                    findings.require(type.equals(Kind.CLUSTER_QUEUE.type()), path, "belongs on a ClusterQueue");
                    findings.require(
                            List.of("true", "false", PolicyKeys.LEARNED).contains(value),
                            path,
                            "must be true, false or learned");
                }
                case PolicyKeys.AGING_STEP -> {
                    findings.require(type.equals(Kind.CLUSTER_QUEUE.type()), path, "belongs on a ClusterQueue");
                    findings.requireReadable(path, () -> Durations.parseAtLeastASecond(value));
                }
                case PolicyKeys.AGING_MAX -> {
                    findings.require(type.equals(Kind.CLUSTER_QUEUE.type()), path, "belongs on a ClusterQueue");
                    findings.requireReadable(path, () -> Aging.parseMax(value));
                    findings.warnIf(
                            !object.at("/metadata/annotations").has(PolicyKeys.AGING_STEP),
                            path,
                            "has no effect without " + PolicyKeys.AGING_STEP);
                }
                case PolicyKeys.JOINS -> findings.error(path + ": must be a label of a job");
                case ProvisioningKeys.ON_FAILURE -> {
                    findings.require(type.equals(Kind.CLUSTER_QUEUE.type()), path, "belongs on a ClusterQueue");
                    findings.require(
                            value.equals(ProvisioningKeys.NEXT_FLAVOR) || value.equals(ProvisioningKeys.RETRY),
                            path,
                            "must be " + ProvisioningKeys.NEXT_FLAVOR + " or " + ProvisioningKeys.RETRY);
                }
                case DispatchKeys.WORKERS -> findings.requireReadable(path, () -> WorkerSelector.parse(value));
                case DispatchKeys.WHEN_CUT_OFF -> {
                    findings.require(
                            type.equals(Kind.MULTI_KUEUE_CLUSTER.type()), path, "belongs on a MultiKueueCluster");
                    findings.require(
                            value.equals(DispatchKeys.STOP) || value.equals(DispatchKeys.CONTINUE),
                            path,
                            "must be " + DispatchKeys.STOP + " or " + DispatchKeys.CONTINUE);
                }
                case DispatchKeys.KEEP_FINISHED -> {
                    findings.require(
                            type.equals(Kind.MULTI_KUEUE_CLUSTER.type()), path, "belongs on a MultiKueueCluster");
                    findings.requireReadable(path, () -> Durations.parse(value));
                }
                case Hold.KEY -> {
                    findings.require(
                            !type.group().equals(Kind.GROUP) || type.equals(Kind.WORKLOAD.type()),
                            path,
                            "belongs on a job. A queue has spec.stopPolicy");
                    findings.require(Hold.parse(value).isPresent(), path, "must be true, evict or false");
                }
                case Keys.EXPECTED_RUNTIME -> findings.requireReadable(path, () -> Durations.parse(value));
                case Keys.PLACEMENT, Keys.SWAP_ON_CORDON -> {
                    findings.require(
                            !type.group().equals(Kind.WORKLOAD.type().group()) || type.equals(Kind.WORKLOAD.type()),
                            path,
                            "belongs on a job or its pod template");
                    checkPlacement(Map.of(key, value), "", findings);
                }
                // Sluice writes these itself, and operators copy them from parent to child.
                case Keys.RUNS_UNDER,
                        Keys.SUCCEEDED_PODS,
                        Keys.PENDING_BY_AUTHOR,
                        QuotaKeys.HELD,
                        QuotaKeys.INJECTED,
                        QuotaKeys.OVER_QUOTA,
                        QuotaKeys.EARLIER_RUN_SECONDS,
                        StockOuts.KEY,
                        QuotaKeys.PRIORITY_GENERATION -> {}
                case QuotaKeys.OBSERVED_REQUESTS ->
                    findings.requireReadable(path, () -> ObservedRequests.of(Meta.of(object)));
                case QuotaKeys.ENFORCEMENT -> findings.error(path + ": must be a label of a ClusterQueue");
                default -> findings.error(path + ": Sluice has no such annotation");
            }
        });
    }

    /** The two that a pod template may have. */
    static void checkPlacement(Map<String, String> annotations, String prefix, Findings findings) {
        findings.require(
                annotations.getOrDefault(Keys.PLACEMENT, Keys.BALANCED).equals(Keys.BALANCED),
                prefix + "metadata.annotations[" + Keys.PLACEMENT + "]",
                "must be " + Keys.BALANCED);
        findings.require(
                List.of("true", "false").contains(annotations.getOrDefault(Keys.SWAP_ON_CORDON, "true")),
                prefix + "metadata.annotations[" + Keys.SWAP_ON_CORDON + "]",
                "must be true or false");
    }

    private static void checkTektonAdmission(String value, String path, Findings findings) {
        findings.require(
                value.equals(Keys.WHOLE_RUN) || value.equals(Keys.POD_BY_POD),
                path,
                "must be " + Keys.WHOLE_RUN + " or " + Keys.POD_BY_POD + ", not \"" + value + "\"");
    }

    public static Optional<Instant> submittedAt(Meta metadata) {
        return Optional.ofNullable(metadata.annotations().get(Keys.SUBMITTED_AT))
                .flatMap(SluiceAnnotations::time);
    }

    public static Optional<Instant> movedAt(Meta workload) {
        return Optional.ofNullable(workload.annotations().get(PolicyKeys.MOVED_AT))
                .flatMap(SluiceAnnotations::time)
                // Further off than this, it is not ours, and sums with it could overflow.
                .filter(time -> time.isBefore(workload.creationTimestamp().plus(Duration.ofDays(36_500))));
    }

    public static boolean preemptsStartedRuns(Meta queue) {
        return queue.annotation(Keys.PREEMPT_STARTED_RUNS).equals("true");
    }

    public static boolean backfills(Meta queue) {
        return List.of("true", PolicyKeys.LEARNED).contains(queue.annotation(Keys.BACKFILL));
    }

    public static Duration minRuntime(Meta metadata) {
        return duration(metadata, Keys.MIN_RUNTIME);
    }

    public static Duration expectedRuntime(Meta metadata) {
        return duration(metadata, Keys.EXPECTED_RUNTIME);
    }

    /** Zero if absent, or if a malformed value was stored while the webhook was not installed. */
    private static Duration duration(Meta metadata, String key) {
        try {
            return Durations.parse(metadata.annotations().getOrDefault(key, "0"));
        } catch (InvalidInputException malformed) {
            return Duration.ZERO;
        }
    }

    private static Optional<Instant> time(String text) {
        try {
            return Optional.of(Timestamps.parse(text));
        } catch (DateTimeParseException malformed) {
            return Optional.empty();
        }
    }
}
