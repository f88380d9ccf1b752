package dev.sluice.controller.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

class WriteQueueTest {
    private record Named(Meta metadata) implements Resource {}

    private final Store<Named> store =
            Cluster.remoteStore(ResourceType.CONFIG_MAP, Map.of(), json -> new Named(Meta.of(json)));
    private final Map<Key, Urgency> needs = new HashMap<>();
    private final Map<Key, Integer> plans = new HashMap<>();
    private final List<String> sent = new ArrayList<>();
    private final Queue<Runnable> replies = new ArrayDeque<>();
    private final SimpleMeterRegistry registry = new SimpleMeterRegistry();
    private final WriteQueue writes = new WriteQueue(
            this::receive,
            replies::add,
            new Timers(InstantSource.fixed(Instant.EPOCH)),
            null,
            new Meters(registry, registry));
    private final Planner planner = key -> Optional.ofNullable(needs.get(key)).map(urgency -> {
        plans.merge(key, 1, Integer::sum);
        return Write.upsert(urgency, store, ResourceType.CONFIG_MAP.named(key));
    });

    private CompletableFuture<Reply> receive(Request request) {
        Key key = Key.of(request.body());
        sent.add(key.toString());
        needs.remove(key);
        JsonNode stored = request.body().deepCopy();
        Json.objectAt(stored, "/metadata").put("resourceVersion", "" + sent.size());
        return CompletableFuture.completedFuture(new Reply(201, stored, Duration.ZERO));
    }

    private void need(String namespace, Urgency urgency, int count) {
        for (int i = 0; i < count; i++) {
            var key = new Key(namespace, urgency.name() + i);
            needs.put(key, urgency);
            writes.mark(planner, key);
        }
    }

    private void sendAll() {
        for (Runnable reply = () -> {}; reply != null; reply = replies.poll()) {
            reply.run();
            writes.plan();
            writes.send();
        }
    }

    @Test
    void oneNamespacesAdmissionsSlowItsOwnNewWorkloadsAndNoOthers() {
        need("busy", Urgency.INTAKE, 1);
        need("busy", Urgency.ADMISSION, 100);
        need("quiet", Urgency.INTAKE, 2);
        sendAll();
        assertThat(sent)
                .hasSize(103)
                .startsWith("busy/ADMISSION0", "quiet/INTAKE0", "busy/ADMISSION1", "quiet/INTAKE1")
                .containsSequence("busy/ADMISSION17", "busy/INTAKE0", "busy/ADMISSION18");
    }

    @Test
    void aLongBacklogKeepsItsOrderAndNotItsRequests() {
        need("ns", Urgency.ADMISSION, 3000);
        writes.plan();
        needs.remove(new Key("ns", "ADMISSION2999"));
        sendAll();
        assertThat(sent)
                .isEqualTo(IntStream.range(0, 2999)
                        .mapToObj(i -> "ns/ADMISSION" + i)
                        .toList());
        assertThat(plans.values()).filteredOn(times -> times == 2).hasSize(1999);
    }
}
