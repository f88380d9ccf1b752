package dev.sluice.scheduler.topology.internal.placement;

import dev.sluice.scheduler.topology.internal.index.DomainCapacity;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Picks the fewest of some domains that hold a request. The one that leads is always among them. */
final class DomainSelection {
    /** Bounds the search, whose cost grows with the product of domains, picks and slices. */
    private static final int MAX_STEPS = 2_000_000;

    record Option(List<DomainCapacity> capacities, long slices, long pods, boolean leads) {}

    private record Picks(Option last, @Nullable Picks earlier, long pods) {}

    private DomainSelection() {}

    /** Empty if all together are too small. */
    static List<Option> largest(List<Option> options, long slices) {
        var order = new ArrayList<>(options);
        order.sort((a, b) -> a.leads != b.leads ? Boolean.compare(b.leads, a.leads) : Long.compare(b.slices, a.slices));
        long held = 0;
        for (int i = 0; i < order.size(); i++) {
            held += order.get(i).slices;
            if (held >= slices) {
                return order.subList(0, i + 1);
            }
        }
        return List.of();
    }

    /** The set with the fewest pods in all, and among those the one that ends earliest. Empty if there is none in reach. */
    static List<Option> tightest(List<Option> options, long slices) {
        var chosen = new ArrayList<>(options.stream().filter(Option::leads).toList());
        int wanted = largest(options, slices).size() - chosen.size();
        if (wanted <= 0) {
            return wanted == 0 ? chosen : List.of();
        }
        long needed = slices - chosen.stream().mapToLong(Option::slices).sum();
        long most = options.stream().mapToLong(Option::slices).max().orElseThrow();
        // For each number of picks, the best way to each sum of slices.
        List<Map<Long, Picks>> best = Stream.<Map<Long, Picks>>generate(LinkedHashMap::new)
                .limit(wanted + 1L)
                .toList();
        var alike = new HashMap<List<Long>, Integer>();
        int steps = 0;
        for (Option option : options) {
            if (option.leads || alike.merge(List.of(option.slices, option.pods), 1, Integer::sum) > wanted) {
                continue;
            }
            for (int count = wanted; count > 0; count--) {
                long floor = needed - (wanted - count) * most;
                Map<Long, Picks> known = best.get(count);
                if (count == 1) {
                    offer(known, Math.min(needed, option.slices), floor, new Picks(option, null, option.pods));
                }
                best.get(count - 1)
                        .forEach((held, picks) -> offer(
                                known,
                                Math.min(needed, held + option.slices),
                                floor,
                                new Picks(option, picks, picks.pods + option.pods)));
                steps += 1 + best.get(count - 1).size();
            }
            if (steps > MAX_STEPS) {
                return List.of();
            }
        }
        for (Picks picks = best.get(wanted).get(needed); picks != null; picks = picks.earlier) {
            chosen.add(picks.last);
        }
        return chosen;
    }

    private static void offer(Map<Long, Picks> known, long held, long floor, Picks picks) {
        if (held >= floor) {
            known.merge(held, picks, (earlier, later) -> later.pods < earlier.pods ? later : earlier);
        }
    }
}
