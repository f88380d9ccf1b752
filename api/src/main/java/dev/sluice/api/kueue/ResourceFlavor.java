package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.Taint;
import dev.sluice.api.meta.Toleration;
import dev.sluice.api.schema.DnsName;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One variety of a resource, tied to the nodes that offer it. */
public record ResourceFlavor(Meta metadata, Spec spec) implements Resource {
    public ResourceFlavor {
        spec = requireNonNullElse(spec, new Spec(Map.of(), List.of(), List.of(), null));
    }

    public record Spec(
            @JsonPropertyDescription(
                    "Labels of this flavor's nodes. They are added to the nodeSelector of admitted pods.")
            @Size(max = 8)
            Map<String, String> nodeLabels,

            @JsonPropertyDescription(
                    "Taints of this flavor's nodes. A workload gets the flavor only if it tolerates them.")
            @Size(max = 8)
            List<Taint> nodeTaints,

            @JsonPropertyDescription("Tolerations that are added to admitted pods.") @Size(max = 8)
            List<Toleration> tolerations,

            @JsonPropertyDescription("The Topology of this flavor's nodes.") @DnsName @Nullable
            String topologyName) {}
}
