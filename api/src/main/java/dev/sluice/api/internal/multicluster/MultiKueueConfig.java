package dev.sluice.api.internal.multicluster;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The workers of one admission check. */
public record MultiKueueConfig(Meta metadata, @Nullable Spec spec) implements Resource {
    public static final int MAX_WORKERS = 20;

    public record Spec(
            @JsonPropertyDescription("The names of MultiKueueClusters, the most preferred first.")
            @Required
            @Size(min = 1, max = MAX_WORKERS)
            List<String> clusters,

            @JsonPropertyDescription("Automated sets the queue's quota to the sum of its workers'.") @Nullable
            QuotaManagement quotaManagement) {}

    public enum QuotaManagement {
        Manual,
        Automated
    }
}
