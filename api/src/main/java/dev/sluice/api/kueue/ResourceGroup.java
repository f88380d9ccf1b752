package dev.sluice.api.kueue;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.schema.DnsName;
import dev.sluice.api.schema.Keyed;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Resources that a pod set takes from one flavor together, and the quota of each flavor. */
@ValidationRule(
        value = "self.flavors.all(x, size(x.resources) == size(self.coveredResources))",
        message = "each flavor must list as many resources as coveredResources")
public record ResourceGroup(
        @Required @Size(min = 1, max = 64) List<String> coveredResources,

        @JsonPropertyDescription("The flavors, in the order in which they are tried.")
        @Required
        @Size(min = 1, max = 64)
        @Keyed("name")
        List<FlavorQuotas> flavors) {

    public record FlavorQuotas(
            @Required @DnsName String name,

            @Required @Size(min = 1, max = 64) @Keyed("name")
            List<ResourceQuota> resources) {}

    public record ResourceQuota(
            @Required String name,

            @JsonPropertyDescription("The amount that the owner of this quota is entitled to.") @Required
            Quantity nominalQuota,

            @JsonPropertyDescription("The most that may be borrowed from the cohort. Unlimited if absent.") @Nullable
            Quantity borrowingLimit,

            @JsonPropertyDescription("The most that may be lent to the cohort. All of it if absent.") @Nullable
            Quantity lendingLimit) {}

    /** Visits every quota with its flavor's name. */
    public static void forEachQuota(List<ResourceGroup> groups, BiConsumer<String, ResourceQuota> visitor) {
        groups.forEach(group ->
                group.flavors.forEach(flavor -> flavor.resources.forEach(quota -> visitor.accept(flavor.name, quota))));
    }
}
