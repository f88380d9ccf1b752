package dev.sluice.benchmarks;

import static dev.sluice.api.Manifests.configuration;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.TopologyManifests.K_LEVELS;
import static dev.sluice.api.TopologyManifests.gang;
import static dev.sluice.api.TopologyManifests.topology;
import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.request.Footprint;
import dev.sluice.scheduler.topology.Booking;
import dev.sluice.scheduler.topology.Fleet;
import dev.sluice.scheduler.topology.Gangs;
import dev.sluice.scheduler.topology.Host;
import dev.sluice.scheduler.topology.Tenant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import tools.jackson.databind.node.ObjectNode;

/** Placing 64 pods, and keeping the counts, on nodes of 8 CPUs in racks of 16 and blocks of 1,024, filled at random. */
@State(Scope.Thread)
@Fork(
        value = 3,
        jvmArgs = {"-XX:+UseSerialGC", "-XX:+AlwaysPreTouch", "-XX:+UseTransparentHugePages", "-Xms2g", "-Xmx2g"})
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 2, time = 1)
@BenchmarkMode(Mode.SampleTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
public class TopologyBenchmark {
    private static final Configuration BUILT_IN = configuration("");
    private static final Footprint ONE_CPU = Footprint.of(Map.of("cpu", Quantity.ONE), false, null);
    private static final Map<String, String> REQUESTS = Map.of(
            "required", "required: rack",
            "preferred", "preferred: host",
            "unconstrained", "unconstrained: true",
            "slices", "required: block, podSetSliceRequiredTopology: rack, podSetSliceSize: 16",
            "balanced", "preferred: rack");

    @Param({"10000", "100000"})
    public int nodes;

    private final Random random = new Random(1);
    private final Fleet fleet = new Fleet();
    private Gangs single;
    private int shapes;

    /** A gang that is placed again and again while 20 others run, so that every placement follows a release. */
    @State(Scope.Thread)
    public static class Churn {
        @Param({"required", "preferred", "unconstrained", "slices", "balanced"})
        public String request;

        final Deque<List<Booking>> running = new ArrayDeque<>();
        Gangs gangs;

        @Setup
        public void start(TopologyBenchmark cluster) {
            ObjectNode podSet = gang("main", 64, REQUESTS.get(request));
            gangs = cluster.gangsOf(
                    request.equals("balanced")
                            ? with(podSet, "/template/metadata/annotations", Keys.PLACEMENT + ": Balanced")
                            : podSet);
            IntStream.range(0, 20).forEach(i -> admit(cluster.fleet));
        }

        void admit(Fleet fleet) {
            running.add(requireNonNull(gangs.place()));
            fleet.book(running.getLast(), 1);
        }
    }

    @Setup
    public void build() {
        fleet.configure(
                Map.of(
                        "f",
                        Json.decode(flavor("f", "topologyName: t, nodeLabels: {pool: f}"), ResourceFlavor.class)
                                .spec()),
                Map.of("t", Json.decode(topology("t", K_LEVELS), Topology.class).spec()));
        for (int i = 0; i < nodes; i++) {
            fleet.setNode("node-" + i, host(i, true));
            for (int pods = random.nextInt(9); pods > 0; pods--) {
                fleet.count(new Tenant("node-" + i, ONE_CPU), 1);
            }
        }
        single = gangsOf(gang("main", 1, "required: block"));
    }

    private static Host host(int i, boolean open) {
        return new Host(
                "node-" + i,
                Map.of("pool", "f", "block", "b" + i / 1024, "rack", "r" + i / 16, Keys.HOSTNAME, "node-" + i),
                List.of(),
                Map.of("cpu", 8000L, "memory", 1L << 40, "pods", 110L),
                open);
    }

    private Gangs gangsOf(ObjectNode podSet) {
        Workload workload = Json.decode(workload("ns/w", "q", 0, podSet), Workload.class);
        return Gangs.of(
                fleet,
                Demand.of(workload, Scenario.NO_DEFAULTS, BUILT_IN).podSets(),
                Map.of("main", "f"),
                Configuration.Placing.DEFAULT);
    }

    @Benchmark
    public void place(Churn churn) {
        fleet.book(churn.running.remove(), -1);
        churn.admit(fleet);
    }

    /** The first gang of its pod size has every node counted. */
    @Benchmark
    public Object placeNewShape() {
        return requireNonNull(gangsOf(with(
                        gang("main", 64, "required: rack"),
                        "/template/spec/containers/0/resources/requests",
                        "memory: " + (1 + shapes++ % 100)))
                .place());
    }

    /** A pod comes and goes. Counts are corrected when they are next read, so this also places one pod. */
    @Benchmark
    public Object changePod() {
        var tenant = new Tenant("node-" + random.nextInt(nodes), ONE_CPU);
        fleet.count(tenant, 1);
        fleet.count(tenant, -1);
        return single.place();
    }

    /** The same for a node that closes and opens. */
    @Benchmark
    public Object changeNode() {
        int i = random.nextInt(nodes);
        fleet.setNode("node-" + i, host(i, false));
        fleet.setNode("node-" + i, host(i, true));
        return single.place();
    }
}
