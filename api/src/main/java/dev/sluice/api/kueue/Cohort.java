package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.schema.DnsName;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A group of queues and cohorts that share quota, with quota and limits of its own. */
public record Cohort(Meta metadata, Spec spec, @Nullable Status status) implements Resource {
    public Cohort {
        spec = requireNonNullElse(spec, Spec.IMPLICIT);
    }

    public record Spec(
            @JsonPropertyDescription("The cohort above this one.") @DnsName @Nullable
            String parentName,

            @Size(max = 16) List<ResourceGroup> resourceGroups,
            @Nullable FairSharing fairSharing) {
        /** A cohort that is named but has no object. */
        public static final Spec IMPLICIT = new Spec(null, List.of(), null);
    }

    public record Status(FairSharing.@Nullable Share fairSharing) {}
}
