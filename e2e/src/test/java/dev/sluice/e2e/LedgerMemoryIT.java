package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.ControlLoop;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.kinds.JobKinds;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import javax.management.JMException;
import javax.management.ObjectName;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Prints the live heap that the cache and the ledger keep for each running pod of a queued Job. */
@Tag("measurement")
class LedgerMemoryIT {
    private static final int PODS = 50_000;
    private static final int NODES = 2000;

    private long version;

    /** One size for each JVM, since what an earlier measurement leaves behind is freed during the next. */
    @Test
    void measure() throws JMException {
        int podsPerJob = Integer.getInteger("sluice.podsPerJob", 10);
        var cluster = new Cluster(JobKinds.ALL);
        var registry = new SimpleMeterRegistry();
        var loop = new ControlLoop(
                configuration(""),
                cluster,
                request -> new CompletableFuture<>(),
                Runnable::run,
                InstantSource.system(),
                new Meters(registry, registry));
        cluster.stores().forEach(store -> store.listener(Runnable::run).listEnded("1"));
        cluster.namespaces.load(stored(ResourceType.NAMESPACE.named(Key.of("research"))));
        loop.pass();
        var workloads = new ArrayList<ObjectNode>();
        for (int i = 0; i < PODS / podsPerJob; i++) {
            ObjectNode job = stored(job("research/train-" + i, "q", podsPerJob, "cpu: 1, memory: 1Gi"));
            String name = JobWorkloads.keyOf(JobKinds.of(job).orElseThrow(), Meta.of(job))
                    .toString();
            ObjectNode workload = with(
                    ownedBy(workload(name, "q", 0, podSet("main", podsPerJob, "cpu: 1, memory: 1Gi")), job),
                    "/status",
                    "admission: {clusterQueue: q, podSetAssignments: [{name: main, count: %d, flavors: {cpu: f}, resourceUsage: {cpu: %<d}}]}, conditions: [{type: QuotaReserved, %s}, {type: Admitted, %<s}]"
                            .formatted(
                                    podsPerJob,
                                    "status: 'True', reason: R, message: '', lastTransitionTime: '2026-01-01T00:00:00Z'"));
            // In the other order a timer would await the first pod, and freeing it would hide some of that pod's cost.
            cluster.workloads.load(stored(workload));
            cluster.jobs(JobKinds.of(job).orElseThrow()).load(job);
            workloads.add(workload);
        }
        settle(loop);
        long before = liveHeap();
        for (int i = 0; i < PODS; i++) {
            JsonNode workload = workloads.get(i / podsPerJob);
            ObjectNode pod = pod("research/train-%d-%05x".formatted(i / podsPerJob, i), "", "cpu: 1, memory: 1Gi");
            pod.withObject("/metadata").set("ownerReferences", workload.at("/metadata/ownerReferences"));
            cluster.boundPods.load(
                    stored(label(annotate(pod, Keys.WORKLOAD, Key.of(workload).name()), Keys.POD_SET, "main")));
            cluster.boundPods.load(stored(with(pod, "/spec", "nodeName: node-" + i % NODES)));
        }
        settle(loop);
        try {
            System.out.printf("Jobs of %d pods: %d bytes a pod%n", podsPerJob, (liveHeap() - before) / PODS);
        } finally {
            Reference.reachabilityFence(List.of(loop, workloads));
        }
        assertThat(cluster.boundPods.all()).hasSize(PODS).allMatch(pod -> pod.profile() != null);
    }

    /** One pass plans for a slice of time, and the marks that it leaves would count as memory. */
    private static void settle(ControlLoop loop) {
        Instant deadline = Instant.now().plusSeconds(300);
        while (loop.pass()
                .filter(next -> next.isBefore(Instant.now().plusMillis(200)))
                .isPresent()) {
            assertThat(Instant.now()).as("the loop settles").isBefore(deadline);
        }
    }

    /** Parsed afresh, so that it shares no string with another. A hundred objects are created each second. */
    private ObjectNode stored(ObjectNode object) {
        object.withObject("/metadata")
                .put(
                        "uid",
                        UUID.nameUUIDFromBytes(Key.of(object).toString().getBytes(UTF_8))
                                .toString())
                .put("resourceVersion", String.valueOf(100_000_000 + version))
                .put("creationTimestamp", Instant.ofEpochSecond(version++ / 100).toString());
        return (ObjectNode) Json.parse(Json.bytes(object));
    }

    /** From a histogram, since a collector's own figure includes the garbage that it has not compacted away. */
    private static long liveHeap() throws JMException {
        return Footprint.bytesIn(ManagementFactory.getPlatformMBeanServer()
                .invoke(
                        new ObjectName("com.sun.management:type=DiagnosticCommand"),
                        "gcClassHistogram",
                        new Object[] {new String[0]},
                        new String[] {String[].class.getName()})
                .toString()
                .strip());
    }
}
