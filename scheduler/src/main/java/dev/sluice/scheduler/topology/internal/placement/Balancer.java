package dev.sluice.scheduler.topology.internal.placement;

import dev.sluice.scheduler.topology.internal.index.CapacityIndex;
import dev.sluice.scheduler.topology.internal.index.DomainCapacity;
import dev.sluice.scheduler.topology.internal.index.DomainCapacity.Appraisal;
import dev.sluice.scheduler.topology.internal.index.Tree;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Balanced placement: as few domains as possible, with the smallest amount in any of them as large as possible. */
public final class Balancer {
    private final CapacityIndex capacityIndex;
    private final int preferred;
    private final int balanceLevel;
    private final long slices;

    private Balancer(CapacityIndex capacityIndex, int preferred, long slices) {
        this.capacityIndex = capacityIndex;
        this.preferred = preferred;
        this.slices = slices;
        balanceLevel = Math.min(preferred + 1, capacityIndex.shape.sliceLevel());
    }

    /** The slices of each domain at the balance level, or null if ordinary placement should be used. */
    public static @Nullable List<DomainAllocation> balance(
            CapacityIndex capacityIndex, Tree tree, int preferred, long slices) {
        if (slices == 0 || (preferred == capacityIndex.shape.sliceLevel() && preferred < tree.lowest())) {
            return null;
        }
        var balancer = new Balancer(capacityIndex, preferred, slices);
        var regions = new ArrayList<DomainCapacity>();
        tree.root.forEachAt(preferred - 1, domain -> regions.add(capacityIndex.of(domain)));
        return regions.stream()
                .filter(region ->
                        region.slices >= slices && balancer.appraise(region).threshold() > 0)
                .min(Comparator.comparingLong((DomainCapacity region) ->
                                -balancer.appraise(region).threshold())
                        .thenComparingInt(region -> balancer.appraise(region).spans())
                        .thenComparing(DomainCapacity.BY_PATH))
                .map(region -> balancer.new Region(region).allocations(balancer.appraise(region)))
                .orElse(null);
    }

    private Appraisal appraise(DomainCapacity region) {
        Appraisal known = region.appraisal;
        if (known == null || known.slices() != slices || known.level() != preferred) {
            known = new Region(region).appraise();
            region.appraisal = known;
        }
        return known;
    }

    private final class Region {
        private final DomainCapacity region;
        private final @Nullable DomainCapacity leader;

        Region(DomainCapacity region) {
            this.region = region;
            leader = capacityIndex.shape.leader() == null
                    ? null
                    : below(region, balanceLevel).stream()
                            .filter(DomainCapacity::canLead)
                            .min(DomainCapacity.BEST_LEADER)
                            .orElse(null);
        }

        private List<DomainCapacity> below(DomainCapacity capacity, int level) {
            var capacities = new ArrayList<DomainCapacity>();
            capacity.domain.forEachAt(level, domain -> capacities.add(capacityIndex.of(domain)));
            return capacities;
        }

        private DomainSelection.Option optionOf(DomainCapacity capacity) {
            return capacity.equals(leader)
                    ? new DomainSelection.Option(List.of(capacity), capacity.besideLeader(), capacity.pods, true)
                    : new DomainSelection.Option(List.of(capacity), capacity.slices, capacity.pods, false);
        }

        Appraisal appraise() {
            List<DomainSelection.Option> taken = DomainSelection.largest(
                    below(region, balanceLevel).stream().map(this::optionOf).toList(), slices);
            if (taken.isEmpty() || (leader == null && capacityIndex.shape.leader() != null)) {
                return new Appraisal(preferred, slices, 0, 0);
            }
            long threshold = Math.min(
                    slices / taken.size(),
                    taken.stream()
                            .mapToLong(DomainSelection.Option::slices)
                            .min()
                            .orElseThrow());
            return new Appraisal(
                    preferred,
                    slices,
                    threshold,
                    DomainSelection.largest(spans(threshold), slices).size());
        }

        /** Each preferred domain, with only those below it that reach the threshold. */
        private List<DomainSelection.Option> spans(long threshold) {
            var spans = new ArrayList<DomainSelection.Option>();
            for (DomainCapacity span : below(region, preferred)) {
                var kept = new ArrayList<DomainCapacity>();
                long room = 0;
                long pods = 0;
                for (DomainCapacity capacity : below(span, balanceLevel)) {
                    if (capacity.slices >= threshold) {
                        kept.add(capacity);
                        room += optionOf(capacity).slices();
                        pods += capacity.pods;
                    }
                }
                if (!kept.isEmpty()) {
                    spans.add(new DomainSelection.Option(kept, room, pods, leader != null && kept.contains(leader)));
                }
            }
            return spans;
        }

        @Nullable
        List<DomainAllocation> allocations(Appraisal appraisal) {
            List<DomainSelection.Option> spans = spans(appraisal.threshold());
            if (balanceLevel > preferred) {
                var entropies = new IdentityHashMap<DomainSelection.Option, Double>();
                spans.sort(Comparator.comparingLong((DomainSelection.Option span) -> -span.slices())
                        .thenComparingDouble(span -> -entropies.computeIfAbsent(span, Balancer::entropy))
                        .thenComparing(span -> span.capacities().get(0), DomainCapacity.BY_PATH));
                spans = DomainSelection.tightest(spans, slices);
            }
            List<DomainSelection.Option> chosen = DomainSelection.tightest(
                    spans.stream()
                            .flatMap(span -> span.capacities().stream())
                            .sorted(DomainCapacity.BY_PATH)
                            .map(this::optionOf)
                            .toList(),
                    slices);
            long rest = slices - chosen.size() * appraisal.threshold();
            if (chosen.isEmpty() || rest < 0) {
                return null;
            }
            var allocations = new ArrayList<DomainAllocation>();
            for (DomainSelection.Option option : chosen.stream()
                    .sorted(Comparator.comparing(each -> each.capacities().get(0), DomainCapacity.BEST_FIT))
                    .toList()) {
                long extra = Math.min(rest, option.slices() - appraisal.threshold());
                allocations.add(new DomainAllocation(
                        option.capacities().get(0), appraisal.threshold() + extra, option.leads()));
                rest -= extra;
            }
            return allocations;
        }
    }

    /** Summed in order of size, so that equal domains tie exactly. */
    private static double entropy(DomainSelection.Option span) {
        long[] sizes = new long[span.capacities().size()];
        Arrays.setAll(sizes, i -> span.capacities().get(i).pods);
        Arrays.sort(sizes);
        double sum = 0;
        for (long size : sizes) {
            double fraction = (double) size / span.pods();
            sum -= fraction * Math.log(fraction);
        }
        return sum;
    }
}
