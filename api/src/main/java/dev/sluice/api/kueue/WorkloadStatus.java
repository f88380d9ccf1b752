package dev.sluice.api.kueue;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.schema.DnsName;
import dev.sluice.api.schema.Keyed;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What has become of a Workload. */
public record WorkloadStatus(
        @Size(max = 16) @Keyed("type") List<Condition> conditions,
        @Nullable Admission admission,
        @Nullable RequeueState requeueState,
        @Size(max = Workload.MAX_POD_SETS) @Keyed("name") List<ReclaimablePods> reclaimablePods,
        @Size(max = 8) @Keyed("name") List<CheckState> admissionChecks,

        @JsonPropertyDescription("What a waiting workload asks for, after defaults, exclusions and transformations.")
        @Size(max = Workload.MAX_POD_SETS)
        @Keyed("name")
        List<PodSetRequest> resourceRequests,

        @Nullable Integer accumulatedPastExecutionTimeSeconds,
        @Nullable SchedulingStats schedulingStats,
        @Size(max = 20) List<String> nominatedClusterNames,
        @Size(max = 256) @Nullable String clusterName,
        @Size(max = 8) @Keyed("name") List<UnhealthyNode> unhealthyNodes,
        @Size(max = 8) @Keyed("name") List<GateState> preemptionGates) {
    public static final WorkloadStatus EMPTY = Json.decode(Json.object(), WorkloadStatus.class);

    public record RequeueState(
            @Min(0) @Nullable Integer count, @Nullable Instant requeueAt) {}

    public record ReclaimablePods(
            @Required @DnsName(label = true) String name,
            @Required @Min(0) int count) {}

    public record PodSetRequest(
            @Required @DnsName(label = true) String name, Map<String, Quantity> resources) {}

    public record SchedulingStats(
            @Size(max = 256) @Keyed({"reason", "underlyingCause"})
            List<EvictionCount> evictions) {}

    public record EvictionCount(
            @Required @Size(max = 316) String reason,
            @Required @Size(max = 316) String underlyingCause,
            @Required @Min(0) int count) {}

    public record UnhealthyNode(@Required @Size(max = 63) String name) {}

    public enum GatePosition {
        Closed,
        Open
    }

    public record GateState(
            @Required @Size(min = 1, max = 63) String name,
            @Required GatePosition position,
            @Required Instant lastTransitionTime) {}

    public List<EvictionCount> evictions() {
        return schedulingStats == null ? List.of() : schedulingStats.evictions();
    }
}
