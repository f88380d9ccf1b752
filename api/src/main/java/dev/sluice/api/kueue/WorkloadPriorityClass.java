package dev.sluice.api.kueue;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import org.jspecify.annotations.Nullable;

/** A priority for queueing and preemption that leaves the pods' own priority alone. */
public record WorkloadPriorityClass(
        Meta metadata,

        @JsonPropertyDescription("Workloads of higher value go first.") @Required
        int value,

        @Size(max = 2048) @Nullable String description)
        implements Resource {}
