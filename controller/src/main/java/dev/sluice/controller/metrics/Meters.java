package dev.sluice.controller.metrics;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.controller.internal.isolation.Gauges;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.DistributionSummary;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;

/**
 * Meters grouped by the object that they describe, so that they go when it does. Gauges have their own registry: Kueue
 * has both {@code finished_workloads} and {@code finished_workloads_total}, and one Prometheus registry refuses that.
 */
public final class Meters {
    /** The owner of meters that last as long as the process. */
    public static final Object PROCESS = new Object();

    private static final Tags ROLE = Tags.of("replica_role", "standalone");

    record Sample(String name, Tags tags, double value) {}

    private record Series(String name, Tags tags) {}

    private record Held(Meter meter, AtomicReference<Double> value) {}

    private final Map<Object, Tags> customTags = new HashMap<>();
    private final Map<Object, Set<String>> steps = new HashMap<>();
    private Function<Scope, Tags> custom = scope -> Tags.empty();
    private final MeterRegistry gaugeRegistry;
    private final MeterRegistry totalRegistry;
    private final Map<Object, Map<Series, Held>> gauges = new HashMap<>();
    private final Map<Object, Map<Series, Meter>> totals = new HashMap<>();

    public Meters(MeterRegistry gaugeRegistry, MeterRegistry totalRegistry) {
        this.gaugeRegistry = gaugeRegistry;
        this.totalRegistry = totalRegistry;
    }

    void addToEachScope(Function<Scope, Tags> tags) {
        custom = tags;
    }

    /** The tags of all the owner's series. If they have changed, those series end, and its counts start again. */
    private Tags commonTags(Object owner) {
        Tags now = owner instanceof Scope scope ? custom.apply(scope) : Tags.empty();
        if (!now.equals(customTags.getOrDefault(owner, Tags.empty()))) {
            forget(owner);
            customTags.put(owner, now);
        }
        return ROLE.and(now);
    }

    /** Makes these the owner's only gauges. */
    void set(Object owner, List<Sample> samples) {
        Tags common = commonTags(owner);
        Map<Series, Held> stale = requireNonNullElse(gauges.remove(owner), new HashMap<>());
        var current = new HashMap<Series, Held>();
        for (Sample sample : samples) {
            var series = new Series(sample.name, sample.tags);
            Held held = stale.remove(series);
            if (held == null) {
                var value = new AtomicReference<>(sample.value);
                held = new Held(
                        Gauge.builder(sample.name, value::get)
                                .tags(common.and(sample.tags))
                                .register(gaugeRegistry),
                        value);
            }
            held.value.set(sample.value);
            current.put(series, held);
        }
        stale.values().forEach(held -> gaugeRegistry.remove(held.meter));
        if (!current.isEmpty()) {
            gauges.put(owner, current);
        }
    }

    public void set(Object owner, Gauges gauge) {
        set(
                owner,
                gauge.series().entrySet().stream()
                        .map(each -> new Sample(
                                gauge.name(), each.getKey(), each.getValue().doubleValue()))
                        .toList());
    }

    /** The name is without {@code _total}. */
    public void count(Object owner, String name, Tags tags) {
        count(owner, name, tags, 1);
    }

    public void count(Object owner, String name, Tags tags, long times) {
        ((Counter) total(owner, name, tags, all -> totalRegistry.counter(name, all))).increment((double) times);
    }

    void observe(Object owner, String name, double[] buckets, Tags tags, Duration time) {
        histogram(owner, name, buckets, tags).record(Math.max(0, time.getSeconds() + time.getNano() / 1e9));
    }

    /** Asking for one makes it appear, empty. */
    DistributionSummary histogram(Object owner, String name, double[] buckets, Tags tags) {
        return (DistributionSummary) total(
                owner,
                name,
                tags,
                all -> DistributionSummary.builder(name)
                        .serviceLevelObjectives(buckets)
                        .tags(all)
                        .register(totalRegistry));
    }

    private Meter total(Object owner, String name, Tags tags, Function<Tags, Meter> register) {
        Tags common = commonTags(owner);
        return totals.computeIfAbsent(owner, absent -> new HashMap<>())
                .computeIfAbsent(new Series(name, tags), absent -> register.apply(common.and(tags)));
    }

    /** True the first time that it is asked about this owner and step, and again once the owner has been forgotten. */
    boolean isNew(Object owner, String step) {
        commonTags(owner);
        return steps.computeIfAbsent(owner, absent -> new HashSet<>()).add(step);
    }

    /** Ends all the owner's series. */
    public void forget(Object owner) {
        steps.remove(owner);
        customTags.remove(owner);
        requireNonNullElse(gauges.remove(owner), Map.<Series, Held>of())
                .values()
                .forEach(held -> gaugeRegistry.remove(held.meter));
        requireNonNullElse(totals.remove(owner), Map.<Series, Meter>of())
                .values()
                .forEach(totalRegistry::remove);
    }
}
