package dev.sluice.benchmarks;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.round.RoundListener;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/** An engine with one flavor, and cheap ways to fill it. */
final class Backlog {
    private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

    final Engine engine;
    private final IntUnaryOperator cpusOfShape;
    private final Map<Integer, Demand> demands = new HashMap<>();
    private final Random random = new Random(1);
    private long submitted;

    Backlog() {
        this("", shape -> 1);
    }

    Backlog(String configuration, IntUnaryOperator cpusOfShape) {
        this.cpusOfShape = cpusOfShape;
        engine = new Engine(Policy.of(configuration(configuration)), RoundListener.NONE);
        engine.advanceTo(START);
        engine.setFlavor("f", Json.decode(flavor("f", ""), ResourceFlavor.class));
    }

    /** With a LocalQueue of the same name in each of ten namespaces. */
    void setQueue(String name, long cpus, String spec) {
        engine.setClusterQueue(
                name, Json.decode(clusterQueue(name, "f cpu=" + cpus + " memory=1Ei", spec), ClusterQueue.class));
        IntStream.range(0, 10)
                .mapToObj(i -> localQueue("ns" + i + "/" + name, name))
                .forEach(local -> engine.setLocalQueue(Key.of(local), Json.decode(local, LocalQueue.class)));
    }

    /** In one of ten priorities, and one of {@code shapes} sizes of memory. */
    void submit(String queue, int shapes) {
        Demand demand = demands.computeIfAbsent(
                random.nextInt(shapes),
                shape -> Demand.of(
                        Json.decode(
                                workload(
                                        "ns/w",
                                        queue,
                                        0,
                                        podSet(
                                                "main",
                                                1,
                                                "cpu: %d, memory: %dMi"
                                                        .formatted(cpusOfShape.applyAsInt(shape), shape + 1))),
                                Workload.class),
                        Scenario.NO_DEFAULTS,
                        configuration("")));
        String namespace = "ns" + random.nextInt(10);
        String job = "job-" + submitted;
        Instant time = START.plusNanos(1000 * submitted++);
        engine.advanceTo(time);
        engine.enqueue(
                new Ticket(
                                new Key(namespace, job + "-a24cf"),
                                uid(),
                                new Key(namespace, queue),
                                random.nextInt(10),
                                time,
                                Instant.ofEpochSecond(time.getEpochSecond()),
                                List.of(new Meta.Owner("batch/v1", "Job", job, uid(), true)))
                        .timed(new Timing(0, 0, 0, 60 + submitted % 600)),
                demand);
    }

    private String uid() {
        return new UUID(random.nextLong(), random.nextLong()).toString();
    }

    List<Decision> decide() {
        List<Decision> decisions = engine.schedule();
        engine.view();
        engine.reports().takeWorkloadsWithNewReasons();
        return decisions;
    }

    List<Decision> decide(int expected) {
        List<Decision> decisions = decide();
        if (decisions.size() != expected) {
            throw new IllegalStateException(decisions.size() + " decisions, not " + expected);
        }
        return decisions;
    }
}
