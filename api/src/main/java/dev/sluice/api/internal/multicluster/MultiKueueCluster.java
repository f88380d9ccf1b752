package dev.sluice.api.internal.multicluster;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.schema.Keyed;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A worker: a cluster to which this one may hand jobs. */
public record MultiKueueCluster(
        Meta metadata, @Nullable Spec spec, @Nullable Status status) implements Resource {
    private static final Duration USUAL_RETENTION = Duration.ofHours(1);

    public record Spec(@Required ClusterSource clusterSource) {}

    @ValidationRule(
            value = "has(self.kubeConfig) != has(self.clusterProfileRef)",
            message = "give either kubeConfig or clusterProfileRef")
    public record ClusterSource(
            @Nullable KubeConfig kubeConfig,

            @JsonPropertyDescription("Stored, and not supported.") @Nullable
            ProfileRef clusterProfileRef) {}

    public record KubeConfig(
            @JsonPropertyDescription(
                    "A Secret in the queue's own namespace, or a file under /etc/multikueue/kubeconfigs.")
            @Required
            @Size(min = 1, max = 256)
            String location,

            @Default("Secret") LocationType locationType) {
        public KubeConfig {
            locationType = requireNonNullElse(locationType, LocationType.Secret);
        }
    }

    public enum LocationType {
        Secret,
        Path
    }

    public record ProfileRef(
            @Required @Size(min = 1, max = 256) String name) {}

    public record Status(@Size(max = 16) @Keyed("type") List<Condition> conditions) {}

    public Optional<KubeConfig> kubeConfig() {
        return Optional.ofNullable(spec).map(Spec::clusterSource).map(ClusterSource::kubeConfig);
    }

    public List<Condition> conditions() {
        return status == null ? List.of() : status.conditions();
    }

    public boolean stopsWhenCutOff() {
        return !metadata.annotation(DispatchKeys.WHEN_CUT_OFF).equals(DispatchKeys.CONTINUE);
    }

    /** How long a job that has ended stays on the worker. A malformed time counts as none given. */
    public Duration retention() {
        try {
            return Optional.ofNullable(metadata.annotations().get(DispatchKeys.KEEP_FINISHED))
                    .map(Durations::parse)
                    .orElse(USUAL_RETENTION);
        } catch (InvalidInputException malformed) {
            return USUAL_RETENTION;
        }
    }
}
