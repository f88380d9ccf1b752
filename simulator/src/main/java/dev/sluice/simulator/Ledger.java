package dev.sluice.simulator;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.quota.Usage;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What happens in one ClusterQueue during a replay. */
final class Ledger {
    private static final int STEPS = 120;

    private record Change(long second, double amount) {}

    private final String name;
    private final Map<Key, Long> arrivals = new LinkedHashMap<>();
    private final List<Change> waiting = new ArrayList<>();
    private final Map<String, List<Change>> usage = new TreeMap<>();
    private int preemptions;

    Ledger(String name) {
        this.name = name;
    }

    void arrived(Key job, long second) {
        arrivals.put(job, second);
        waiting.add(new Change(second, 1));
    }

    void started(Usage held, long second) {
        waiting.add(new Change(second, -1));
        use(held, second, 1);
    }

    void stopped(Usage held, long second, boolean evicted) {
        use(held, second, -1);
        if (evicted) {
            preemptions++;
            waiting.add(new Change(second, 1));
        }
    }

    private void use(Usage held, long second, int sign) {
        held.amounts()
                .forEach((pair, amount) -> usage.computeIfAbsent(pair.resource(), absent -> new ArrayList<>())
                        .add(new Change(second, (double) sign * amount)));
    }

    Result.OfQueue summary(@Nullable ClusterQueue queue, Map<Key, Long> starts, long end, Function<Key, String> why) {
        var nominal = new HashMap<String, Double>();
        ResourceGroup.forEachQuota(
                queue == null ? List.of() : queue.spec().resourceGroups(),
                (flavor, quota) -> nominal.merge(
                        quota.name(), (double) Amounts.of(quota.name(), quota.nominalQuota()), Double::sum));
        var utilisation = new TreeMap<String, Double>();
        usage.forEach((resource, changes) -> {
            if (nominal.getOrDefault(resource, 0.0) > 0) {
                utilisation.put(
                        resource,
                        averages(changes, end, 1, nominal.getOrDefault(resource, 0.0))
                                .get(0));
            }
        });
        List<Double> use = utilisation.entrySet().stream()
                .max(Map.Entry.comparingByValue())
                .map(busiest -> averages(
                        usage.getOrDefault(busiest.getKey(), List.of()),
                        end,
                        STEPS,
                        nominal.getOrDefault(busiest.getKey(), 0.0)))
                .orElse(List.of());
        long[] waits = arrivals.entrySet().stream()
                .filter(job -> starts.containsKey(job.getKey()))
                .mapToLong(job -> starts.getOrDefault(job.getKey(), 0L) - job.getValue())
                .sorted()
                .toArray();
        return new Result.OfQueue(
                name,
                arrivals.size(),
                arrivals.size() - waits.length,
                arrivals.keySet().stream()
                        .filter(job -> !starts.containsKey(job))
                        .findFirst()
                        .map(why)
                        .orElse(null),
                Spread.of(waits),
                utilisation,
                preemptions,
                use,
                averages(waiting, end, STEPS, 1),
                IntStream.rangeClosed(0, 100)
                        .mapToObj(percent -> Spread.percentile(waits, percent))
                        .toList());
    }

    /** The mean level in each of some equal steps of time, in the given unit. */
    private static List<Double> averages(List<Change> changes, long end, int steps, double unit) {
        var means = new ArrayList<Double>();
        double width = (double) Math.max(1, end) / steps;
        double level = 0;
        int next = 0;
        for (int step = 1; step <= steps; step++) {
            double area = level * width;
            for (; next < changes.size() && changes.get(next).second < step * width; next++) {
                level += changes.get(next).amount;
                area += changes.get(next).amount * (step * width - changes.get(next).second);
            }
            means.add(rounded(area / width / unit));
        }
        return means;
    }

    static double rounded(double value) {
        return Math.round(value * 10_000) / 10_000.0;
    }
}
