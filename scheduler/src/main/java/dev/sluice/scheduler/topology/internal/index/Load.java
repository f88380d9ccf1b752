package dev.sluice.scheduler.topology.internal.index;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** A sum of pods. Amounts are indexed by the {@link Fleet}'s numbering of resources. */
public final class Load {
    private static final long[] NOTHING = {};

    public long[] amounts = NOTHING;
    public long jobSetPods;

    /** The pods that have a domain to themselves, by its level. */
    public Map<String, Long> exclusivePods = Map.of();

    public void add(Load other, long times) {
        amounts = added(amounts, other.amounts, times);
        jobSetPods += other.jobSetPods * times;
        if (!other.exclusivePods.isEmpty()) {
            var sum = new HashMap<>(exclusivePods);
            other.exclusivePods.forEach((level, pods) -> sum.merge(level, pods * times, Long::sum));
            sum.values().removeIf(pods -> pods == 0);
            exclusivePods = sum;
        }
    }

    /** Changes the array in place, unless it is too short. */
    static long[] added(long[] total, long[] amounts, long times) {
        long[] sum = total.length < amounts.length ? Arrays.copyOf(total, amounts.length) : total;
        for (int i = 0; i < amounts.length; i++) {
            sum[i] += amounts[i] * times;
        }
        return sum;
    }

    public boolean isEmpty() {
        for (long amount : amounts) {
            if (amount != 0) {
                return false;
            }
        }
        return true;
    }
}
