package dev.sluice.scheduler.quota;

import dev.sluice.api.quantity.Amounts;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

/** Amounts by pair, in a fixed order. */
public record Usage(SortedMap<Pair, Long> amounts) {
    public static final Usage NONE = new Usage(Collections.emptySortedMap());

    public static Usage of(Pair pair, long amount) {
        return new Usage(new TreeMap<>(Map.of(pair, amount)));
    }

    public long get(Pair pair) {
        return amounts.getOrDefault(pair, 0L);
    }

    public Set<Pair> pairs() {
        return amounts.keySet();
    }

    /** Summed over flavors, in cores, bytes or pieces. */
    public SortedMap<String, Double> byResource() {
        var sums = new TreeMap<String, Double>();
        amounts.forEach((pair, amount) ->
                sums.merge(pair.resource(), Amounts.inNaturalUnits(pair.resource(), amount), Double::sum));
        return sums;
    }
}
