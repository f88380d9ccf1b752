package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Runs the whole server over generated backlogs of several sizes, and prints what each costs. All but the backlog is
 * real: the control plane, the lease, the webhook, and the Workloads that are admitted past those that wait.
 */
@Tag("measurement")
class ScaleIT {
    private static final int NAMESPACES = 10;
    private static final int PROBES = 21;
    private static final boolean WITH_JOBS = Boolean.getBoolean("sluice.withJobs");
    private static final String JAVA_OPTIONS = Load.javaOptions(4) + " " + Footprint.EXACT_HISTOGRAMS;

    /** In seconds from the start, and so after the other measurements. With 0 that one is left out. */
    private static final int SELF_CHECK_AFTER = Integer.getInteger("sluice.selfCheckAfter", 0);

    private final Scores scores = new Scores();
    private Load load;
    private int probes;

    @Test
    void measure() throws IOException, InterruptedException {
        var sizes = new ArrayList<>(
                Stream.of(System.getProperty("sluice.backlogs", "10000,1000000").split(",", -1))
                        .map(Integer::valueOf)
                        .toList());
        List<String> columns = sizes.stream().map(ScaleIT::column).toList();
        try (var started = new Load("sluice", "")) {
            load = started;
            List<GeneratedBacklog.Sample> samples = storeSamples();
            try (var replicas = new Replicas(load.sandbox, 0)) {
                for (int repeat = 0; repeat < Scores.REPEATS; repeat++) {
                    for (int size : sizes) {
                        measure(replicas, new GeneratedBacklog(samples, size), size);
                    }
                    Collections.reverse(sizes);
                }
            }
        } finally {
            System.out.println(scores.table(columns.get(columns.size() - 1), columns.get(0)));
        }
    }

    private static String column(int size) {
        return "%,d".formatted(size);
    }

    /** One for each namespace, once Sluice has said why it waits. The queue's one CPU is taken. */
    private List<GeneratedBacklog.Sample> storeSamples() {
        load.addFlavor();
        load.addQueues(List.of("q"), "f cpu=1 memory=1Ti", "");
        load.addWorkloads("q", "running", 0, 1);
        load.awaitQueue("q", status -> status.path("admittedWorkloads").asInt(0) == 1);
        return IntStream.range(0, NAMESPACES)
                .mapToObj(i -> storeSample("team" + i))
                .toList();
    }

    private GeneratedBacklog.Sample storeSample(String namespace) {
        load.post(ResourceType.NAMESPACE, yaml("metadata: {name: " + namespace + "}"))
                .join();
        load.post(Kind.LOCAL_QUEUE.type(), localQueue(namespace + "/q", "q")).join();
        Team.eventually(() -> assertThat(
                        get(Kind.LOCAL_QUEUE.type(), new Key(namespace, "q")).at("/status/conditions"))
                .isNotEmpty());
        String name = namespace + "/train-" + GeneratedBacklog.NUMBER;
        String arguments = "args: [train.py, --seed=" + GeneratedBacklog.NUMBER + "]";
        String container = "/template/spec/containers/0";
        JsonNode created = (WITH_JOBS
                        ? load.post(ResourceType.JOB, with(job(name, "q", 1, "cpu: 1"), "/spec" + container, arguments))
                        : load.post(
                                Load.WORKLOAD,
                                workload(name, "q", 0, with(podSet("main", 1, "cpu: 1"), container, arguments))))
                .join();
        Key key =
                WITH_JOBS ? JobWorkloads.keyOf(JobKinds.of(created).orElseThrow(), Meta.of(created)) : Key.of(created);
        Team.eventually(() -> assertThat(get(Load.WORKLOAD, key).toString()).contains("1 more needed"));
        return new GeneratedBacklog.Sample(
                get(Load.WORKLOAD, key), WITH_JOBS ? get(ResourceType.JOB, Key.of(created)) : null);
    }

    private JsonNode get(ResourceType type, Key key) {
        return load.sandbox.api.send(Request.get(type.path(key))).join().body();
    }

    private void measure(Replicas replicas, GeneratedBacklog backlog, int size)
            throws IOException, InterruptedException {
        String column = column(size);
        replicas.proxy.extraItems = backlog;
        try (var tally = new Tally(load, Load.WORKLOAD, "probe" + probes, Load::isAdmitted)) {
            String batch = "probe" + probes;
            long began = System.nanoTime();
            Replicas.Replica replica = replicas.start(
                    "",
                    JAVA_OPTIONS,
                    "--max-workloads=" + 2 * size,
                    "--self-check-period=" + (SELF_CHECK_AFTER == 0 ? "24h" : SELF_CHECK_AFTER + "s"));
            Footprint footprint = replica.footprint();
            replica.serve();
            // Only the webhook can let it in.
            ObjectNode first = probe(batch);
            Awaitility.await()
                    .atMost(Team.PATIENCE)
                    .ignoreExceptions()
                    .until(() -> load.post(Load.WORKLOAD, first).join().isObject());
            tally.time(1, () -> {});
            scores.add(column, "Start to the first admission: s", (System.nanoTime() - began) / 1e9);
            footprint.awaitRest();
            scores.add(column, "Start until at rest: s", (System.nanoTime() - began) / 1e9);
            scores.add(column, "CPU until then: s", footprint.cpuMillis() / 1000);

            Team.eventually(() -> load.sandbox.api.call(Request.get(Load.pagePath("q", 0))));
            scores.add(column, "A page of 100: ms", load.pageMillis("q", size));
            scores.add(column, "A position: ms", positionMillis(backlog, size));
            var times = new ArrayList<Double>();
            while (times.size() < PROBES) {
                times.add(admissionMillis(tally, batch));
            }
            scores.add(column, "Create to admission: ms", Scores.median(times));
            if (SELF_CHECK_AFTER > 0) {
                scores.add(
                        column,
                        "The longest admission during a self-check: ms",
                        duringSelfCheck(replica, tally, batch));
            }
            scores.add(column, "Resident: MiB", footprint.residentMebibytes());
            String histogram = footprint.histogram();
            Files.writeString(load.sandbox.folder.resolve("histogram-" + size + ".txt"), histogram);
            scores.add(column, "Live heap: MiB", Footprint.bytesIn(histogram) / (double) (1 << 20));

            load.awaitQueue("q", status -> status.path("pendingWorkloads").asInt(0) == size + NAMESPACES);
            assertThat(replica.log).content().doesNotContain("level=ERROR", "No longer leading", "been repaired");
            replica.stop();
        }
    }

    /** It takes no CPU, so what the others lack stays the same. */
    private ObjectNode probe(String batch) {
        return label(workload("ns/probe" + probes++, "q", 0, podSet("main", 1, "memory: 1Mi")), "batch", batch);
    }

    private double admissionMillis(Tally tally, String batch) throws InterruptedException {
        ObjectNode probe = probe(batch);
        return 1000 * tally.time(1, () -> load.post(Load.WORKLOAD, probe).join());
    }

    /** A few admissions a second, until the check is over. */
    private double duringSelfCheck(Replicas.Replica replica, Tally tally, String batch) {
        var times = new ArrayList<Double>();
        Awaitility.await()
                .atMost(Load.PATIENCE)
                .pollInterval(Duration.ofMillis(250))
                .until(() -> times.add(admissionMillis(tally, batch))
                        && load.metrics(replica.endpoints).contains("sluice_self_checks_total"));
        return Collections.max(times);
    }

    private double positionMillis(GeneratedBacklog backlog, int size) {
        return Scores.settledMillis(i -> {
            int number = (int) ((size - 1L) * (i % 10) / 9);
            Key key = backlog.workload(number);
            JsonNode position = load.sandbox.api.call(Request.get(Team.VISIBILITY + "v1beta2/namespaces/"
                    + key.namespace() + "/workloads/" + key.name() + "/position"));
            assertThat(position.path("positionInClusterQueue").asInt()).isEqualTo(number);
        });
    }
}
