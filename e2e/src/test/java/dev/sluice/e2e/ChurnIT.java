package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.e2e.Team.lasting;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

/**
 * An hour of mixed work on a whole control plane, in waves. Each brings a new tenant and leaves nothing behind, so
 * whatever grows from one sample to the next is Sluice's own.
 */
@Tag("measurement")
class ChurnIT {
    private static final Duration LENGTH = Duration.ofMinutes(Integer.getInteger("sluice.minutes", 60));
    private static final int SAMPLES = 12;
    private static final int JOBS_PER_TENANT = 60;
    private static final int BACKLOG = 1000;
    private static final String STAYING = "staying";
    private static final String TOO_LARGE = "too-large";

    private final Random random = new Random(1);
    private Load load;
    private int jobs;
    private int evictions;

    @Test
    void measure() throws IOException {
        try (var started = new Load("sluice", "", true).withMemoryLimit(Footprint.EXACT_HISTOGRAMS)) {
            load = started;
            load.addFlavor();
            load.post(Kind.WORKLOAD_PRIORITY_CLASS.type(), Team.priorityClass("urgent", 9))
                    .join();
            load.addQueues(List.of("long"), "f cpu=1", "");
            load.addWorkloads("long", "long", 0, BACKLOG + 1);
            addTenant(STAYING);

            System.out.println(
                    "| Minute | Jobs | Evictions | Live heap, MiB | Resident, MiB | Threads | Series | CPU for each job, ms |");
            long began = System.nanoTime();
            int waves = 0;
            for (int sample = 1; sample <= SAMPLES; sample++) {
                int jobsBefore = jobs;
                double cpuBefore = load.footprint("sluice").cpuMillis();
                do {
                    wave("tenant" + waves++);
                } while (System.nanoTime() - began < LENGTH.toNanos() / SAMPLES * sample);
                double cpu = (load.footprint("sluice").cpuMillis() - cpuBefore) / (jobs - jobsBefore);
                print(sample, Duration.ofNanos(System.nanoTime() - began), cpu);
            }
            assertThat(evictions).isPositive();
            assertThat(load.sandbox.log()).doesNotContain("been repaired");
            load.checkInvariants();
        }
    }

    private void addTenant(String name) {
        load.post(ResourceType.NAMESPACE, yaml("metadata: {name: " + name + "}"))
                .join();
        load.post(
                        Kind.CLUSTER_QUEUE.type(),
                        clusterQueue(
                                name,
                                "f cpu=250m",
                                "cohortName: all, preemption: {withinClusterQueue: LowerPriority, reclaimWithinCohort: LowerPriority}"))
                .join();
        load.post(Kind.LOCAL_QUEUE.type(), localQueue(name + "/q", name)).join();
        Team.eventually(
                () -> load.sandbox.api.call(Request.get("/api/v1/namespaces/" + name + "/serviceaccounts/default")));
    }

    private void wave(String tenant) {
        addTenant(tenant);
        var objects = new ArrayList<ObjectNode>();
        for (int i = 0; i < 2 * JOBS_PER_TENANT; i++) {
            objects.addAll(objectsOf(i % 2 == 0 ? STAYING : tenant, "j" + jobs++));
        }
        load.repeat(
                objects.size(),
                i -> load.post(JobKinds.of(objects.get(i)).orElseThrow().type(), objects.get(i)));
        load.sandbox.api.call(Request.get(Load.pagePath("long", random.nextInt(BACKLOG))));
        load.sandbox
                .run("", List.of(Archive.LAUNCHER.toString(), "history", "-A"))
                .ok();
        series();

        Awaitility.await()
                .atMost(Load.PATIENCE)
                .pollInterval(Duration.ofSeconds(1))
                .untilAsserted(() -> assertThat(workloadsOf(tenant))
                        .hasSize(2 * JOBS_PER_TENANT)
                        .allMatch(workload ->
                                workload.is("Finished") || workload.key().name().contains(TOO_LARGE)));
        evictions += workloadsOf(tenant).stream()
                .flatMap(workload -> workload.status().evictions().stream())
                .mapToInt(eviction -> eviction.count())
                .sum();

        Stream.of(
                        ResourceType.JOB.collection(STAYING),
                        ResourceType.POD.collection(STAYING),
                        ResourceType.NAMESPACE.path(Key.of(tenant)),
                        Kind.CLUSTER_QUEUE.type().path(Key.of(tenant)))
                .forEach(path -> load.send(
                                new Request("DELETE", path, "application/json", yaml("propagationPolicy: Background")))
                        .join());
        Team.eventually(() -> assertThat(workloadsOf(tenant)).isEmpty());
    }

    private List<Workload> workloadsOf(String tenant) {
        return Stream.of(STAYING, tenant)
                .flatMap(namespace -> load.sandbox.api.list(Load.WORKLOAD, namespace, "").stream())
                .map(json -> Json.decode(json, Workload.class))
                .toList();
    }

    /** No two have the same template. An evicted plain pod is gone for good, so only Jobs have the low priority. */
    private List<ObjectNode> objectsOf(String namespace, String name) {
        String key = namespace + "/" + name;
        String cpu = "cpu: " + (5 + random.nextInt(10)) + "m";
        Stream<ObjectNode> objects = switch (random.nextInt(8)) {
            case 0 -> Stream.of(urgent(pod(key, "q", cpu)));
            case 1 -> Stream.of("-a", "-b").map(part -> urgent(JobManifests.groupPod(key + part, name, 2, cpu)));
            case 2 -> Stream.of(urgent(job(key, "q", 1, cpu)));
            case 3 -> Stream.of(job(key + "-" + TOO_LARGE, "q", 1, "cpu: 99"));
            default -> Stream.of(job(key, "q", 1 + random.nextInt(2), cpu));
        };
        return objects.map(object -> lasting(
                        "1s",
                        with(
                                object,
                                (object.at("/spec/template").isObject() ? "/spec/template" : "") + "/spec/containers/0",
                                "args: [" + name + "]")))
                .toList();
    }

    private static ObjectNode urgent(ObjectNode job) {
        return label(job, Keys.PRIORITY_CLASS, "urgent");
    }

    private long series() {
        return load.metrics(load.sandbox.configuration.endpoints())
                .lines()
                .filter(line -> !line.startsWith("#"))
                .count();
    }

    private void print(int sample, Duration elapsed, double cpu) throws IOException {
        Team.eventually(() -> assertThat(load.sandbox.api.list(ResourceType.NAMESPACE, "", ""))
                .noneMatch(namespace -> Key.of(namespace).name().startsWith("tenant")));
        Footprint footprint = load.footprint("sluice");
        double resident = footprint.residentMebibytes();
        String histogram = footprint.histogram();
        Files.writeString(load.sandbox.folder.resolve("histogram-" + sample + ".txt"), histogram);
        System.out.printf(
                "| %d | %,d | %,d | %.1f | %.0f | %d | %,d | %.1f |%n",
                elapsed.toMinutes(),
                jobs,
                evictions,
                Footprint.bytesIn(histogram) / (double) (1 << 20),
                resident,
                footprint.threads(),
                series(),
                cpu);
    }
}
