package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.schema.DnsName;
import dev.sluice.api.schema.Keyed;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A namespace's door to a ClusterQueue. */
public record LocalQueue(Meta metadata, Spec spec, @Nullable Status status) implements Resource {
    public LocalQueue {
        spec = requireNonNullElse(spec, new Spec(null, StopPolicy.None, null));
    }

    public record Spec(
            @JsonPropertyDescription("The ClusterQueue that admits this queue's workloads. It cannot change.")
            @DnsName
            @Nullable
            String clusterQueue,

            @Default("None") StopPolicy stopPolicy,
            @Nullable FairSharing fairSharing) {
        public Spec {
            stopPolicy = requireNonNullElse(stopPolicy, StopPolicy.None);
        }

        public String clusterQueueName() {
            return requireNonNullElse(clusterQueue, "");
        }
    }

    public record Status(
            @Size(max = 16) @Keyed("type") List<Condition> conditions,
            int pendingWorkloads,
            int reservingWorkloads,
            int admittedWorkloads,
            @Size(max = 64) @Keyed("name") List<FlavorUsage> flavorsReservation,
            @Size(max = 64) @Keyed("name") List<FlavorUsage> flavorsUsage,
            @Nullable Sharing fairSharing) {}

    public record FlavorUsage(
            @Required @DnsName String name,
            @Required @Size(max = 64) @Keyed("name") List<ResourceUsage> resources) {}

    public record ResourceUsage(
            @Required String name, @Nullable Quantity total) {}

    public record Sharing(
            @Required long weightedShare, @Nullable Consumed admissionFairSharingStatus) {}

    /** Past usage, decayed by the half-life. */
    public record Consumed(
            @Required @JsonInclude(JsonInclude.Include.ALWAYS)
            Map<String, Quantity> consumedResources,

            @Required Instant lastUpdate) {}
}
