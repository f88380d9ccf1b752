package dev.sluice.scheduler.queue;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.quota.Usage;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A LocalQueue's decayed usage, by which admission fair sharing orders it. Amounts are in cores, bytes or pieces. */
public final class PastUsage {
    private final SortedMap<String, Double> consumed = new TreeMap<>();
    // Charged at reservation, so that a burst from one LocalQueue cannot take everything before the next sample.
    private final Map<Key, Usage> penalized = new LinkedHashMap<>();
    private @Nullable Instant lastUpdate;
    private double score;

    void restore(LocalQueue.Consumed saved) {
        saved.consumedResources()
                .forEach((resource, amount) ->
                        consumed.put(resource, amount.value().doubleValue()));
        lastUpdate = saved.lastUpdate();
    }

    /** The form in which the LocalQueue's status keeps it. */
    public Optional<LocalQueue.Consumed> saved() {
        var amounts = new TreeMap<String, Quantity>();
        consumed.forEach((resource, amount) ->
                amounts.put(resource, Quantity.of(BigDecimal.valueOf(amount).setScale(3, RoundingMode.HALF_UP))));
        return Optional.ofNullable(lastUpdate)
                .map(time -> new LocalQueue.Consumed(amounts, time.truncatedTo(ChronoUnit.SECONDS)));
    }

    public double score() {
        return score;
    }

    void sample(Usage held, Instant now, Configuration.UsageSharing sharing) {
        double fresh =
                lastUpdate == null || now.isBefore(lastUpdate) ? 0 : fade(Duration.between(lastUpdate, now), sharing);
        consumed.replaceAll((resource, amount) -> (1 - fresh) * amount);
        addTo(consumed, held, fresh);
        lastUpdate = now;
    }

    void penalize(Key workload, Usage usage) {
        penalized.put(workload, usage);
    }

    boolean isPenalized(Key workload) {
        return penalized.containsKey(workload);
    }

    /** Ends a pending penalty: it stays on the books if the workload was admitted, and is withdrawn if not. */
    void settle(Key workload, boolean admitted, Configuration.UsageSharing sharing) {
        Usage usage = penalized.remove(workload);
        if (usage != null && admitted) {
            addTo(consumed, usage, fade(sharing.samplingInterval(), sharing));
        }
    }

    void rescore(double weight, Configuration.UsageSharing sharing) {
        var charged = new TreeMap<>(consumed);
        penalized.values().forEach(usage -> addTo(charged, usage, fade(sharing.samplingInterval(), sharing)));
        double sum = charged.entrySet().stream()
                .mapToDouble(
                        entry -> entry.getValue() * sharing.resourceWeights().getOrDefault(entry.getKey(), 1.0))
                .sum();
        score = weight == 0 ? Double.POSITIVE_INFINITY : sum / weight;
    }

    private static void addTo(Map<String, Double> sums, Usage usage, double factor) {
        usage.byResource().forEach((resource, amount) -> sums.merge(resource, factor * amount, Double::sum));
    }

    /** The part of the past that is forgotten in this time. */
    private static double fade(Duration elapsed, Configuration.UsageSharing sharing) {
        long halfLife = sharing.halfLife().toMillis();
        return halfLife == 0 ? 0 : 1 - Math.pow(0.5, (double) elapsed.toMillis() / halfLife);
    }
}
