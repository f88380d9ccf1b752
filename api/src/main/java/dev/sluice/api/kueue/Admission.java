package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.api.schema.DnsName;
import dev.sluice.api.schema.Keyed;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Size;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The quota that a workload was given. */
public record Admission(
        @DnsName String clusterQueue,
        @Size(max = Workload.MAX_POD_SETS) @Keyed("name") List<Assignment> podSetAssignments) {
    public Admission {
        clusterQueue = requireNonNullElse(clusterQueue, "");
    }

    public enum DelayedTopology {
        Pending,
        Ready
    }

    /** One pod set's part. */
    public record Assignment(
            @Default(PodSet.MAIN) @DnsName(label = true) String name,
            @DnsName Map<String, String> flavors,
            Map<String, Quantity> resourceUsage,
            @Min(0) @Nullable Integer count,
            @Nullable TopologyAssignment topologyAssignment,
            @Nullable DelayedTopology delayedTopologyRequest) {
        public Assignment {
            name = requireNonNullElse(name, PodSet.MAIN);
        }

        public Assignment with(@Nullable Integer pods, Map<String, Quantity> usage) {
            return new Assignment(name, flavors, usage, pods, topologyAssignment, delayedTopologyRequest);
        }
    }

    /** The same flavors, with no more of any resource than is given here. */
    public Admission cappedAt(Map<String, Long> amounts) {
        return new Admission(
                clusterQueue,
                podSetAssignments.stream()
                        .map(each -> {
                            var usage = new TreeMap<>(each.resourceUsage());
                            usage.replaceAll((resource, held) ->
                                    held.min(Amounts.quantity(resource, amounts.getOrDefault(resource, 0L))));
                            return each.with(each.count(), usage);
                        })
                        .toList());
    }

    public Optional<Assignment> assignment(String podSet) {
        return podSetAssignments.stream()
                .filter(each -> each.name().equals(podSet))
                .findFirst();
    }

    public Set<String> flavorNames() {
        var names = new TreeSet<String>();
        podSetAssignments.forEach(each -> names.addAll(each.flavors().values()));
        return names;
    }
}
