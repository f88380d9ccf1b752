package dev.sluice.scheduler.quota;

import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;

/** A running count of workloads and sum of their usage. */
public final class Totals {
    private final Map<Pair, Tally> tallies = new HashMap<>();
    private int workloads;

    /** {@code sign} is 1 to count a workload and -1 to take it out. */
    public void add(Usage usage, int sign) {
        workloads += sign;
        usage.amounts()
                .forEach((pair, amount) ->
                        tallies.computeIfAbsent(pair, absent -> new Tally()).add(sign * amount));
    }

    public int workloads() {
        return workloads;
    }

    /** Leaves out what has fallen to zero. */
    public Usage usage() {
        var amounts = new TreeMap<Pair, Long>();
        tallies.values().removeIf(tally -> tally.value() == 0);
        tallies.forEach((pair, tally) -> amounts.put(pair, tally.value()));
        return new Usage(amounts);
    }
}
