package dev.sluice.controller;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.WriteQueue;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class EventSheddingTest {
    private static final Meta JOB = Meta.of(Manifests.job("ns/j", "q", 1, "cpu: 1"));

    private final SimpleMeterRegistry registry = new SimpleMeterRegistry();
    private final Timers timers = new Timers(() -> Instant.EPOCH);
    private final Events events = new Events(timers);
    private final Deque<Runnable> replies = new ArrayDeque<>();
    private final Map<String, Integer> stored = new HashMap<>();
    private final WriteQueue writes = new WriteQueue(
            request -> {
                stored.merge(Json.text(request.body(), "reason"), 1, Integer::sum);
                return CompletableFuture.completedFuture(StoredObjects.reply(201, Json.object()));
            },
            replies::add,
            timers,
            null,
            new Meters(registry, registry));

    private void tell(String reason, int times) {
        for (int i = 0; i < times; i++) {
            events.normal(ResourceType.JOB, JOB, reason, "");
        }
        events.flushTo(writes);
    }

    private void sendAll() {
        for (writes.send(); !replies.isEmpty(); writes.send()) {
            replies.remove().run();
        }
    }

    private double shed() {
        return registry.get("sluice_shed_events").counter().count();
    }

    @Test
    void onlyRoutineEventsAreShedAndOnlyWhileAThousandWait() {
        tell("Started", 1200);
        tell("Preempted", 300);
        tell("Admitted", 5);
        sendAll();
        assertThat(stored).isEqualTo(Map.of("Started", 1000, "Preempted", 300));

        tell("Admitted", 7);
        sendAll();
        assertThat(stored).containsEntry("Admitted", 7);
        assertThat(shed()).isEqualTo(205);
    }

    @Test
    void whatAStandbyWouldNotHaveSentIsNotCounted() {
        tell("Started", 1200);
        writes.dropEvents();
        sendAll();
        assertThat(stored).isEmpty();
        assertThat(shed()).isZero();
    }
}
