package dev.sluice.controller.internal.quota;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.quantity.Quantity;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The configured rules for charging requests, with the extended resources that stand for a mapped DeviceClass. Any thread may read them. */
public final class ChargeRules {
    private final List<Runnable> listeners = new ArrayList<>();
    private volatile List<Configuration.Transformation> renamings = List.of();

    /** Has each of these resources charged under the other name. */
    public void rename(Map<String, String> names) {
        List<Configuration.Transformation> now = new TreeMap<>(names)
                .entrySet().stream()
                        .map(name -> new Configuration.Transformation(
                                name.getKey(),
                                Configuration.TransformStrategy.Replace,
                                null,
                                Map.of(name.getValue(), Quantity.ONE)))
                        .toList();
        if (!now.equals(renamings)) {
            renamings = now;
            listeners.forEach(Runnable::run);
        }
    }

    public void subscribe(Runnable listener) {
        listeners.add(listener);
    }

    /** Equal for as long as the rules are. */
    public Object version() {
        return renamings;
    }

    public Configuration.Resources under(Configuration configuration) {
        Configuration.Resources own = configuration.resources();
        List<Configuration.Transformation> more = renamings;
        return more.isEmpty()
                ? own
                : new Configuration.Resources(
                        own.excludedPrefixes(),
                        Stream.concat(own.transformations().stream(), more.stream())
                                .toList(),
                        own.ignoreUndeclared(),
                        own.devices());
    }
}
