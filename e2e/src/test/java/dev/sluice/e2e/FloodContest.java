package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.pod;

import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import tools.jackson.databind.node.ObjectNode;

/** Jobs and pods that all fit, spread over 30 queues. */
final class FloodContest {
    private static final int WARM_UP = 1000;
    private static final int FLOOD = 2000;
    private static final int QUEUES = 30;

    private static final String CONVERSIONS = "apiserver_conversion_webhook_request_total";
    private static final String CALLS = "apiserver_crd_conversion_webhook_duration_seconds_count";

    private FloodContest() {}

    static void run(Load load, Scores scores) throws InterruptedException {
        String queue = load.queue;
        load.addFlavor();
        load.addQueues(IntStream.range(0, QUEUES).mapToObj(i -> "q" + i).toList(), "f cpu=9999", "");
        scores.add(queue, "Flood, cold: Jobs/s", jobsPerSecond(load, "cold", WARM_UP));
        load.secondsToSettle();

        double conversions = load.count(CONVERSIONS);
        double calls = load.count(CALLS);
        double own = load.cpuMillis(queue);
        double server = load.cpuMillis("kube-apiserver");
        long revision = load.revision();
        double burst = scores.add(queue, "Flood, to the last release: Jobs/s", jobsPerSecond(load, "warm", FLOOD));
        // This rate and the costs include the events and statuses that follow the last release.
        double rate = scores.add(queue, "Flood, sustained: Jobs/s", FLOOD / (FLOOD / burst + load.secondsToSettle()));
        scores.add(queue, "Flood: writes a Job", (double) (load.revision() - revision) / FLOOD);
        scores.add(queue, "Flood: own CPU, ms a Job", (load.cpuMillis(queue) - own) / FLOOD);
        scores.add(queue, "Flood: API server's CPU, ms a Job", (load.cpuMillis("kube-apiserver") - server) / FLOOD);
        scores.add(queue, "Flood: conversions counted a Job", (load.count(CONVERSIONS) - conversions) / FLOOD);
        scores.add(queue, "Flood: of those, calls to the webhook", (load.count(CALLS) - calls) / FLOOD);

        scores.add(queue, "One Job, create to release: ms", millisForOneJob(load));
        load.awaitRest();
        try (var tally = new Tally(load, ResourceType.POD, "pods", pod -> !Team.isGated(pod))) {
            scores.add(
                    queue,
                    "Flood: pods/s",
                    FLOOD
                            / tally.time(
                                    FLOOD,
                                    () -> load.create(
                                            ResourceType.POD,
                                            FLOOD,
                                            i -> label(pod("ns/p" + i, "q" + i % QUEUES, "cpu: 1"), "batch", "pods"))));
        }
        if (load.isSluice()) {
            scores.add(
                    queue,
                    "Flood, sustained: share of a bare client's rate",
                    rate / new BareClient(load).jobsPerSecond(WARM_UP));
        }
    }

    private static double jobsPerSecond(Load load, String batch, int count) throws InterruptedException {
        try (var tally = new Tally(load, ResourceType.JOB, batch, Load::isResumed)) {
            return count
                    / tally.time(
                            count,
                            () -> load.create(
                                    ResourceType.JOB,
                                    count,
                                    i -> label(job("ns/" + batch + i, "q" + i % QUEUES, 1, "cpu: 1"), "batch", batch)));
        }
    }

    private static double millisForOneJob(Load load) throws InterruptedException {
        var times = new ArrayList<Double>();
        try (var tally = new Tally(load, ResourceType.JOB, "one", Load::isResumed)) {
            load.addQueues(List.of("idle"), "f cpu=99", "");
            while (times.size() < 21) {
                ObjectNode job = label(job("ns/one" + times.size(), "idle", 1, "cpu: 1"), "batch", "one");
                times.add(1000
                        * tally.time(1, () -> load.post(ResourceType.JOB, job).join()));
                load.awaitQueue(
                        "idle", status -> status.path("admittedWorkloads").asInt(0) == times.size());
            }
        }
        return Scores.median(times);
    }
}
