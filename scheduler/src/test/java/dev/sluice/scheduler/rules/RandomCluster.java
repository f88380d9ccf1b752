package dev.sluice.scheduler.rules;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static java.util.stream.Collectors.joining;

import dev.sluice.api.Manifests;
import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.Keys;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import tools.jackson.databind.node.ObjectNode;

/** Draws cohort trees, policies and workloads, with figures so small that they keep colliding. */
public final class RandomCluster {
    public static final List<String> NAMESPACES = List.of("red", "blue");
    static final String POOL = "pool";

    private final Random random;
    private final int cohorts;
    private final int queues;
    private int workloads;

    public RandomCluster(Random random) {
        this.random = random;
        cohorts = random.nextInt(4);
        queues = 1 + random.nextInt(4);
    }

    /**
     * The seeds for a simulation: this many from 0, or {@code -Dsluice.seeds=N} of them, or only {@code -Dsluice.seed=N}.
     * A failure names its seed.
     */
    public static void forEachSeed(int usual, LongConsumer simulation) {
        Long only = Long.getLong("sluice.seed");
        (only != null ? LongStream.of(only) : LongStream.range(0, Long.getLong("sluice.seeds", usual)))
                .forEach(seed -> {
                    try {
                        simulation.accept(seed);
                    } catch (AssertionError | RuntimeException e) {
                        throw new AssertionError("Replay with -Dsluice.seed=" + seed + ": " + e, e);
                    }
                });
    }

    /** A generator whose first draws differ between neighbouring seeds. */
    public static Random random(long seed) {
        return new Random(new SplittableRandom(seed).nextLong());
    }

    @SafeVarargs
    public final <T> T oneOf(T... choices) {
        return choices[random.nextInt(choices.length)];
    }

    public <T> Optional<T> pick(List<T> list) {
        return list.isEmpty() ? Optional.empty() : Optional.of(list.get(random.nextInt(list.size())));
    }

    public Configuration configuration() {
        return Manifests.configuration("fairSharing: "
                + oneOf(
                        "null",
                        "null",
                        "null",
                        "{}",
                        "{}",
                        "{preemptionStrategies: [LessThanInitialShare]}",
                        "{preemptionStrategies: [LessThanOrEqualToFinalShare]}")
                + ", admissionFairSharing: " + oneOf("null", "{usageHalfLifeTime: 5m, usageSamplingInterval: 1m}"));
    }

    /** Flavors, cohorts, ClusterQueues, and a LocalQueue for each of those in each namespace. */
    public List<ObjectNode> objects() {
        var objects = new ArrayList<>(List.of(
                flavor("f1", ""),
                flavor("f2", "nodeLabels: {pool: a}"),
                flavor("f3", "nodeLabels: {pool: b}"),
                flavor("gpus", "")));
        IntStream.range(0, cohorts).forEach(i -> objects.add(cohort(i, false)));
        for (int i = 0; i < queues; i++) {
            objects.add(clusterQueue(i));
            for (String namespace : NAMESPACES) {
                objects.add(with(
                        localQueue(namespace + "/q" + i, "q" + i),
                        "/spec/fairSharing",
                        "weight: " + oneOf(1, 1, 2, 0)));
            }
        }
        return objects;
    }

    /** A new version of one cohort or ClusterQueue. */
    public ObjectNode change() {
        return cohorts > 0 && random.nextInt(3) == 0
                ? cohort(random.nextInt(cohorts), true)
                : clusterQueue(random.nextInt(queues));
    }

    private ObjectNode cohort(int index, boolean mayCycle) {
        int parent = random.nextInt(mayCycle ? cohorts : index + 1);
        boolean root = parent == index;
        return Manifests.cohort(
                "c" + index,
                random.nextBoolean() ? groups(!root) : "",
                (root ? "" : "parentName: c" + parent + ", ") + weight());
    }

    private ObjectNode clusterQueue(int index) {
        boolean inCohort = cohorts > 0 && random.nextInt(8) > 0;
        String reclaim = oneOf("Never", "LowerPriority", "Any", "Any");
        String borrow = reclaim.equals("Never")
                ? ""
                : oneOf("", "", "policy: LowerPriority", "policy: LowerPriority, maxPriorityThreshold: 1");
        ObjectNode queue = Manifests.clusterQueue(
                "q" + index,
                groups(inCohort),
                String.join(
                        ", ",
                        "cohortName: " + (inCohort ? "c" + random.nextInt(cohorts) : null),
                        "queueingStrategy: " + oneOf("StrictFIFO", "BestEffortFIFO", "BestEffortFIFO"),
                        "preemption: {reclaimWithinCohort: %s, borrowWithinCohort: {%s}, withinClusterQueue: %s}"
                                .formatted(
                                        reclaim, borrow, oneOf("Never", "LowerPriority", "LowerOrNewerEqualPriority")),
                        "flavorFungibility: {"
                                + oneOf(
                                        "",
                                        "",
                                        "whenCanBorrow: TryNextFlavor",
                                        "whenCanPreempt: MayStopSearch",
                                        "whenCanBorrow: TryNextFlavor, preference: PreemptionOverBorrowing")
                                + "}",
                        "namespaceSelector: " + (random.nextInt(10) == 0 ? "{matchLabels: {name: red}}" : "{}"),
                        "stopPolicy: " + (random.nextInt(20) == 0 ? oneOf("Hold", "HoldAndDrain") : "None"),
                        "admissionScope: " + oneOf("null", "{admissionMode: UsageBasedAdmissionFairSharing}"),
                        weight()));
        return random.nextInt(8) == 0 ? annotate(queue, Keys.MIN_RUNTIME, "45s") : queue;
    }

    private String weight() {
        return "fairSharing: {weight: " + oneOf("1", "1", "1", "2", "500m", "0") + "}";
    }

    private String groups(boolean limits) {
        boolean pods = random.nextInt(4) == 0;
        String compute = oneOf(List.of("f1"), List.of("f1"), List.of("f1", "f2"), List.of("f3", "f2", "f1")).stream()
                .map(flavor -> flavor + quota("cpu", limits) + (pods ? quota("pods", limits) : ""))
                .collect(joining("; "));
        return random.nextBoolean() ? compute : compute + " | gpus" + quota("gpu", limits);
    }

    private String quota(String resource, boolean limits) {
        int nominal = random.nextInt(9);
        return " " + resource + "=" + nominal
                + (limits && random.nextInt(4) == 0 ? ",borrow=" + random.nextInt(6) : "")
                + (limits && random.nextInt(4) == 0 ? ",lend=" + random.nextInt(nominal + 1) : "");
    }

    public ObjectNode workload() {
        var podSets = new ArrayList<ObjectNode>();
        for (int i = oneOf(1, 1, 1, 2); i > 0; i--) {
            int count = oneOf(1, 1, 2, 3);
            ObjectNode podSet =
                    podSet("set" + i, count, "cpu: " + oneOf(1, 1, 2, 3) + (random.nextInt(5) == 0 ? ", gpu: 1" : ""));
            if (podSets.isEmpty() && count > 1 && random.nextInt(3) == 0) {
                podSet.put("minCount", 1);
            }
            podSets.add(random.nextInt(6) == 0 ? with(podSet, "/template/spec/nodeSelector", POOL + ": a") : podSet);
        }
        return Manifests.workload(
                NAMESPACES.get(random.nextInt(2)) + "/w" + workloads++,
                "q" + random.nextInt(queues),
                random.nextInt(4),
                podSets.toArray(ObjectNode[]::new));
    }
}
