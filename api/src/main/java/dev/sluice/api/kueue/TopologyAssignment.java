package dev.sluice.api.kueue;

import com.fasterxml.jackson.annotation.JsonInclude;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The domains in which a pod set's pods go, with what their names share written once. */
public record TopologyAssignment(
        @Required @Size(min = 1, max = 16) List<String> levels,

        @Required @Size(max = 1000) @JsonInclude(JsonInclude.Include.ALWAYS)
        List<Slice> slices) {

    public record Slice(
            @Required @Min(1) int domainCount,
            @Required @Size(min = 1, max = 16) List<LevelValues> valuesPerLevel,
            @Required PodCounts podCounts) {
        public Slice {
            podCounts = Objects.requireNonNullElse(podCounts, new PodCounts(null, List.of()));
        }
    }

    @ValidationRule(
            value = "has(self.universal) != has(self.individual)",
            message = "give exactly one of universal and individual")
    public record LevelValues(
            @Size(max = 63) @Nullable String universal,
            @Nullable Affixed individual) {}

    public record Affixed(
            @Size(max = 63) @Nullable String prefix,
            @Size(max = 63) @Nullable String suffix,
            @Required @Size(min = 1, max = 100_000) List<String> roots) {}

    @ValidationRule(
            value = "has(self.universal) != has(self.individual)",
            message = "give exactly one of universal and individual")
    public record PodCounts(
            @Min(1) @Nullable Integer universal,
            @Size(max = 100_000) List<Integer> individual) {}
}
