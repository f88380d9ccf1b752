package dev.sluice.scheduler.topology;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Balanced placement: as few domains as possible, with the smallest amount in any of them as large as possible. */
final class Balancer {
    /** What a region can offer a request: at least {@code threshold} slices in each domain, in so many preferred domains. */
    record Appraisal(int level, long slices, long threshold, int spans) {}

    private final Gauge gauge;
    private final int preferred;
    private final int balanceLevel;
    private final long slices;

    private Balancer(Gauge gauge, int preferred, long slices) {
        this.gauge = gauge;
        this.preferred = preferred;
        this.slices = slices;
        balanceLevel = Math.min(preferred + 1, gauge.shape.sliceLevel());
    }

    /** The slices of each domain at the balance level, or null if ordinary placement should be used. */
    static @Nullable List<Portion> balance(Gauge gauge, Tree tree, int preferred, long slices) {
        if (slices == 0 || (preferred == gauge.shape.sliceLevel() && preferred < tree.lowest())) {
            return null;
        }
        var balancer = new Balancer(gauge, preferred, slices);
        var regions = new ArrayList<Cell>();
        tree.root.forEachAt(preferred - 1, domain -> regions.add(gauge.of(domain)));
        return regions.stream()
                .filter(region -> region.slices >= slices && balancer.appraise(region).threshold > 0)
                .min(Comparator.comparingLong((Cell region) -> -balancer.appraise(region).threshold)
                        .thenComparingInt(region -> balancer.appraise(region).spans)
                        .thenComparing(Cell.BY_PATH))
                .map(region -> balancer.new Region(region).portions(balancer.appraise(region)))
                .orElse(null);
    }

    private Appraisal appraise(Cell region) {
        Appraisal known = region.appraisal;
        if (known == null || known.slices != slices || known.level != preferred) {
            known = new Region(region).appraise();
            region.appraisal = known;
        }
        return known;
    }

    private final class Region {
        private final Cell region;
        private final @Nullable Cell leader;

        Region(Cell region) {
            this.region = region;
            leader = gauge.shape.leader() == null
                    ? null
                    : below(region, balanceLevel).stream()
                            .filter(Cell::canLead)
                            .min(Cell.BEST_LEADER)
                            .orElse(null);
        }

        private List<Cell> below(Cell cell, int level) {
            var cells = new ArrayList<Cell>();
            cell.domain.forEachAt(level, domain -> cells.add(gauge.of(domain)));
            return cells;
        }

        private Choice.Option optionOf(Cell cell) {
            return cell.equals(leader)
                    ? new Choice.Option(List.of(cell), cell.besideLeader(), cell.pods, true)
                    : new Choice.Option(List.of(cell), cell.slices, cell.pods, false);
        }

        Appraisal appraise() {
            List<Choice.Option> taken = Choice.largest(
                    below(region, balanceLevel).stream().map(this::optionOf).toList(), slices);
            if (taken.isEmpty() || (leader == null && gauge.shape.leader() != null)) {
                return new Appraisal(preferred, slices, 0, 0);
            }
            long threshold = Math.min(
                    slices / taken.size(),
                    taken.stream().mapToLong(Choice.Option::slices).min().orElseThrow());
            return new Appraisal(
                    preferred,
                    slices,
                    threshold,
                    Choice.largest(spans(threshold), slices).size());
        }

        /** Each preferred domain, with only those below it that reach the threshold. */
        private List<Choice.Option> spans(long threshold) {
            var spans = new ArrayList<Choice.Option>();
            for (Cell span : below(region, preferred)) {
                var kept = new ArrayList<Cell>();
                long room = 0;
                long pods = 0;
                for (Cell cell : below(span, balanceLevel)) {
                    if (cell.slices >= threshold) {
                        kept.add(cell);
                        room += optionOf(cell).slices();
                        pods += cell.pods;
                    }
                }
                if (!kept.isEmpty()) {
                    spans.add(new Choice.Option(kept, room, pods, leader != null && kept.contains(leader)));
                }
            }
            return spans;
        }

        @Nullable
        List<Portion> portions(Appraisal appraisal) {
            List<Choice.Option> spans = spans(appraisal.threshold);
            if (balanceLevel > preferred) {
                var entropies = new IdentityHashMap<Choice.Option, Double>();
                spans.sort(Comparator.comparingLong((Choice.Option span) -> -span.slices())
                        .thenComparingDouble(span -> -entropies.computeIfAbsent(span, Balancer::entropy))
                        .thenComparing(span -> span.cells().get(0), Cell.BY_PATH));
                spans = Choice.tightest(spans, slices);
            }
            List<Choice.Option> chosen = Choice.tightest(
                    spans.stream()
                            .flatMap(span -> span.cells().stream())
                            .sorted(Cell.BY_PATH)
                            .map(this::optionOf)
                            .toList(),
                    slices);
            long rest = slices - chosen.size() * appraisal.threshold;
            if (chosen.isEmpty() || rest < 0) {
                return null;
            }
            var portions = new ArrayList<Portion>();
            for (Choice.Option option : chosen.stream()
                    .sorted(Comparator.comparing(each -> each.cells().get(0), Cell.BEST_FIT))
                    .toList()) {
                long extra = Math.min(rest, option.slices() - appraisal.threshold);
                portions.add(new Portion(option.cells().get(0), appraisal.threshold + extra, option.leads()));
                rest -= extra;
            }
            return portions;
        }
    }

    /** Summed in order of size, so that equal domains tie exactly. */
    private static double entropy(Choice.Option span) {
        long[] sizes = new long[span.cells().size()];
        Arrays.setAll(sizes, i -> span.cells().get(i).pods);
        Arrays.sort(sizes);
        double sum = 0;
        for (long size : sizes) {
            double fraction = (double) size / span.pods();
            sum -= fraction * Math.log(fraction);
        }
        return sum;
    }
}
