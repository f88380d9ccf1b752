package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.json.Json;
import dev.sluice.api.schema.DnsName;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/** A number of equal pods. The template stays JSON, so that fields newer than Sluice survive. */
public record PodSet(
        @Default(MAIN) @DnsName(label = true) String name,

        @JsonPropertyDescription("A PodTemplateSpec.") @Required
        JsonNode template,

        @Default("1") @Min(0) Integer count,

        @JsonPropertyDescription("The fewest pods that are worth admitting when all do not fit.") @Min(0) @Nullable
        Integer minCount,

        @Nullable TopologyRequest topologyRequest) {
    public static final String MAIN = "main";

    public PodSet {
        name = requireNonNullElse(name, MAIN);
        template = requireNonNullElse(template, MissingNode.getInstance());
        count = requireNonNullElse(count, 1);
    }

    public JsonNode podSpec() {
        return template.path("spec");
    }

    public PodSet withCount(int pods) {
        return new PodSet(name, template, pods, minCount, topologyRequest);
    }

    public PodSet withRequest(@Nullable TopologyRequest request) {
        return new PodSet(name, template, count, minCount, request);
    }

    /** The template's annotation, or the empty string. */
    public String annotation(String key) {
        return Json.text(template.path("metadata").path("annotations"), key);
    }

    public @Nullable String group() {
        return topologyRequest == null ? null : topologyRequest.podSetGroupName();
    }

    /** The pods in each of a JobSet's Jobs, or all of them if there are no such parts. */
    public int subGroupSize() {
        return count
                / Math.max(1, topologyRequest == null ? 1 : requireNonNullElse(topologyRequest.subGroupCount(), 1));
    }

    public record TopologyRequest(
            @Size(max = 63) @Nullable String required,
            @Size(max = 63) @Nullable String preferred,
            @Nullable Boolean unconstrained,
            @Size(max = 317) @Nullable String podIndexLabel,
            @Size(max = 317) @Nullable String subGroupIndexLabel,
            @Min(0) @Nullable Integer subGroupCount,
            @Size(max = 256) @Nullable String podSetGroupName,
            @Size(max = 63) @Nullable String podSetSliceRequiredTopology,
            @Min(1) @Nullable Integer podSetSliceSize,
            @Size(max = 3) List<SliceConstraint> podsetSliceRequiredTopologyConstraints) {}

    public record SliceConstraint(
            @Required @Size(min = 1, max = 63) String topology,
            @Required @Min(1) int size) {}
}
