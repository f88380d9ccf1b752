package dev.sluice.e2e;

import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.TopologyManifests.K_LEVELS;
import static dev.sluice.api.TopologyManifests.gang;
import static dev.sluice.api.TopologyManifests.levelLabel;
import static dev.sluice.api.TopologyManifests.nodes;
import static dev.sluice.api.TopologyManifests.topology;

import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.ResourceType;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The work on which the two queues are compared. Each gets a fresh control plane. */
enum Contest {
    flood {
        @Override
        void run(Load load, Map<String, Double> figures) throws InterruptedException {
            load.create(Kind.RESOURCE_FLAVOR.type(), flavor("f", ""));
            load.addQueues(IntStream.range(0, 30).mapToObj(i -> "q" + i).toList(), "f cpu=9999", "");
            figures.put("Flood, cold: Jobs/s", WARM_UP / floodJobs(load, "cold", WARM_UP));
            load.awaitRest();
            double cpu = load.cpuMillis(load.queue);
            double server = load.cpuMillis("kube-apiserver");
            figures.put("Flood: Jobs/s", FLOOD / floodJobs(load, "warm", FLOOD));
            load.awaitRest();
            figures.put("Flood: own CPU ms per Job", (load.cpuMillis(load.queue) - cpu) / FLOOD);
            figures.put("Flood: API server's CPU ms per Job", (load.cpuMillis("kube-apiserver") - server) / FLOOD);
            try (var tally = load.tally(ResourceType.JOB, "one", Contest::isResumed)) {
                double[] times = new double[21];
                for (int i = 0; i < times.length; i++) {
                    ObjectNode job = label(job("ns/one" + i, "q" + i, 1, "cpu: 1"), "batch", "one");
                    times[i] = 1000 * tally.time(1, () -> load.create(ResourceType.JOB, job));
                    load.awaitQueue(
                            "q" + i, status -> status.path("pendingWorkloads").asInt(0) == 0);
                }
                figures.put("One Job, create to release: ms", median(times));
            }
            load.awaitRest();
            try (var tally = load.tally(ResourceType.POD, "pods", pod -> !Team.isGated(pod))) {
                figures.put(
                        "Flood: pods/s",
                        FLOOD
                                / tally.time(
                                        FLOOD,
                                        () -> load.create(
                                                ResourceType.POD,
                                                FLOOD,
                                                i -> label(pod("ns/p" + i, "q" + i % 30, "cpu: 1"), "batch", "pods"))));
            }
        }
    },
    gangs {
        @Override
        void run(Load load, Map<String, Double> figures) throws InterruptedException {
            load.create(Kind.TOPOLOGY.type(), topology("t", K_LEVELS));
            load.create(
                    Kind.RESOURCE_FLAVOR.type(),
                    flavor(
                            "f",
                            "topologyName: t, nodeLabels: {pool: p}, tolerations: [{key: node.kubernetes.io/not-ready, operator: Exists, effect: NoSchedule}]"));
            load.create(
                    ResourceType.NODE,
                    5000,
                    i -> nodes("p", K_LEVELS, "b%d/r%d/h%d=8".formatted(i / 1024, i / 16, i))
                            .get(0));
            load.addQueues(List.of("q"), "f cpu=999999", "");
            for (String batch : List.of("cold", "warm")) {
                load.awaitRest();
                try (var tally = load.tally(WORKLOAD, batch, Load::isAdmitted)) {
                    figures.put(
                            "Gangs on 5,000 nodes, " + batch + ": gangs/s",
                            200
                                    / tally.time(
                                            200,
                                            () -> load.create(
                                                    WORKLOAD,
                                                    200,
                                                    i -> label(
                                                            workload(
                                                                    "ns/" + batch + i,
                                                                    "q",
                                                                    0,
                                                                    gang(
                                                                            "main",
                                                                            16,
                                                                            "required: " + levelLabel("rack"))),
                                                            "batch",
                                                            batch))));
                }
            }
        }
    };

    private static final ResourceType WORKLOAD = Kind.WORKLOAD.type();
    private static final int WARM_UP = 1000;
    private static final int FLOOD = 2000;

    abstract void run(Load load, Map<String, Double> figures) throws InterruptedException;

    static double median(double[] values) {
        double[] sorted = Arrays.stream(values).sorted().toArray();
        return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }

    private static boolean isResumed(JsonNode job) {
        return !job.at("/spec/suspend").asBoolean(false);
    }

    private static double floodJobs(Load load, String batch, int count) throws InterruptedException {
        try (var tally = load.tally(ResourceType.JOB, batch, Contest::isResumed)) {
            return tally.time(
                    count,
                    () -> load.create(
                            ResourceType.JOB,
                            count,
                            i -> label(job("ns/" + batch + i, "q" + i % 30, 1, "cpu: 1"), "batch", batch)));
        }
    }
}
