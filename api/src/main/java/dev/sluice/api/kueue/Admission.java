package dev.sluice.api.kueue;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.json.InvalidInputException;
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

        /** Empty if the pods have no domains, or if a malformed list was stored while the webhook was not installed. */
        public Optional<TopologyDomains> domains() {
            try {
                return Optional.ofNullable(topologyAssignment)
                        .map(TopologyDomains::expand)
                        .filter(where -> !where.levels().isEmpty());
            } catch (InvalidInputException malformed) {
                return Optional.empty();
            }
        }

        public boolean awaitsDomains() {
            return delayedTopologyRequest == DelayedTopology.Pending;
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

    /** The same quota, with these pod sets in these domains. */
    public Admission placed(Map<String, TopologyDomains> podSets) {
        return new Admission(
                clusterQueue,
                podSetAssignments.stream()
                        .map(each -> Optional.ofNullable(podSets.get(each.name()))
                                .map(where -> new Assignment(
                                        each.name(),
                                        each.flavors(),
                                        each.resourceUsage(),
                                        each.count(),
                                        where.compact(),
                                        each.delayedTopologyRequest() == null ? null : DelayedTopology.Ready))
                                .orElse(each))
                        .toList());
    }

    public boolean awaitsDomains() {
        return podSetAssignments.stream().anyMatch(Assignment::awaitsDomains);
    }

    public boolean hasDomains() {
        return podSetAssignments.stream().anyMatch(each -> each.topologyAssignment() != null);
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
