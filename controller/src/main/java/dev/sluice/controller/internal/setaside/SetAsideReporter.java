package dev.sluice.controller.internal.setaside;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.isolation.Gauges;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.kube.Request;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Names each object that is set aside in the log, an event and a metric. It asks again for those that there was no room for. */
public final class SetAsideReporter implements Feature {
    private static final Logger LOG = LoggerFactory.getLogger(SetAsideReporter.class);
    private static final String METRIC = "sluice_set_aside_objects";
    /** A tenant must not be able to fill Prometheus instead. */
    private static final int MAX_NAMED = 100;

    private static final Duration METRIC_DELAY = Duration.ofMillis(500);
    private static final Duration RETRY_DELAY = Duration.ofSeconds(10);
    private static final int RETRIES_AT_ONCE = 20;

    private final Cluster cluster;
    private @Nullable LoopServices services;

    public SetAsideReporter(Cluster cluster) {
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices loop) {
        services = loop;
    }

    @Override
    public void start() {
        LoopServices loop = requireNonNull(services);
        cluster.setAside.subscribe((entry, added) -> {
            if (added) {
                tell(loop, entry);
            }
            once(loop, METRIC_DELAY, () -> publish(loop));
            once(loop, RETRY_DELAY, () -> retry(loop));
        });
    }

    private void once(LoopServices loop, Duration delay, Runnable action) {
        List<Object> id = List.of(this, delay);
        if (!loop.timers().isSet(id)) {
            loop.timers().set(id, loop.timers().now().plus(delay), action);
        }
    }

    /** A job that cannot be measured has had its event, and is its author's to mend. */
    private static void tell(LoopServices loop, SetAsideObjects.Entry entry) {
        boolean readable = entry.cause() == SetAsideObjects.Cause.UNMEASURABLE;
        (readable ? LOG.atInfo() : LOG.atWarn())
                .addKeyValue("kind", entry.type().kind())
                .addKeyValue("object", entry.object().key())
                .log("Setting it aside: {}", entry.reason());
        if (!readable) {
            loop.events()
                    .warning(entry.type(), entry.object(), "SetAside", "Sluice has set it aside: " + entry.reason());
        }
    }

    private void publish(LoopServices loop) {
        var series = new HashMap<Tags, Long>();
        for (SetAsideObjects.Entry entry : cluster.setAside.all()) {
            Key name = series.size() < MAX_NAMED ? entry.object().key() : Key.of("");
            series.merge(
                    Tags.of(
                            "kind",
                            entry.type().kind(),
                            "namespace",
                            name.namespace(),
                            "name",
                            name.name(),
                            "cause",
                            entry.cause().name().toLowerCase(Locale.ROOT)),
                    1L,
                    Long::sum);
        }
        loop.meters().set(this, new Gauges(METRIC, series));
    }

    private void retry(LoopServices loop) {
        if (cluster.stores().stream().allMatch(store -> store.lackingRoom().isEmpty())) {
            return;
        }
        for (Store<?> store : cluster.stores()) {
            store.lackingRoom().stream()
                    .filter(key -> cluster.heap.refusal(key.namespace(), 1).isEmpty())
                    .limit(RETRIES_AT_ONCE)
                    .forEach(key -> loop.writes()
                            .ask(store.type(), Request.get(store.type().path(key)), reply -> {
                                if (reply.ok()) {
                                    store.read(reply.body());
                                }
                            }));
        }
        once(loop, RETRY_DELAY, () -> retry(loop));
    }
}
