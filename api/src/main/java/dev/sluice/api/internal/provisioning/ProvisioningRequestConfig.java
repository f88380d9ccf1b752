package dev.sluice.api.internal.provisioning;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.schema.DnsName;
import dev.sluice.api.schema.Keyed;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** How an admission check asks an autoscaler for nodes. */
public record ProvisioningRequestConfig(
        Meta metadata, @Nullable Spec spec) implements Resource {
    public record Spec(
            @JsonPropertyDescription("The autoscaler's way of providing the nodes.") @Required @Size(min = 1) @DnsName
            String provisioningClassName,

            @Size(max = 100) Map<String, String> parameters,

            @JsonPropertyDescription("Only pod sets that ask for one of these get nodes. Empty means all.")
            @Size(max = 100)
            @Keyed({})
            List<String> managedResources,

            @Default("{\"backoffBaseSeconds\": 60, \"backoffLimitCount\": 3, \"backoffMaxSeconds\": 1800}")
            RetryStrategy retryStrategy,

            @Nullable PodSetUpdates podSetUpdates,
            @Nullable MergePolicy podSetMergePolicy) {
        public Spec {
            retryStrategy = requireNonNullElse(retryStrategy, new RetryStrategy(3, 60, 1800));
        }
    }

    public record RetryStrategy(
            @Default("3") Integer backoffLimitCount,
            @Default("60") Integer backoffBaseSeconds,
            @Default("1800") Integer backoffMaxSeconds) {
        public RetryStrategy {
            backoffLimitCount = requireNonNullElse(backoffLimitCount, 3);
            backoffBaseSeconds = requireNonNullElse(backoffBaseSeconds, 60);
            backoffMaxSeconds = requireNonNullElse(backoffMaxSeconds, 1800);
        }

        /** The first attempt is 1. */
        public Duration backoffAfter(int attempt) {
            long doubled = (long) backoffBaseSeconds << Math.max(0, Math.min(attempt - 1, 31));
            return Duration.ofSeconds(Math.max(0, Math.min(doubled, backoffMaxSeconds)));
        }
    }

    public record PodSetUpdates(@Size(max = 8) @Keyed("key") List<Selector> nodeSelector) {}

    /** A node label whose value the autoscaler reports. */
    public record Selector(
            @Required
            @Size(min = 1, max = 317)
            @Pattern(
                    "^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$")
            String key,

            @Required @Size(min = 1, max = 32_768) String valueFromProvisioningClassDetail) {}

    public enum MergePolicy {
        IdenticalPodTemplates,
        IdenticalWorkloadSchedulingRequirements
    }
}
