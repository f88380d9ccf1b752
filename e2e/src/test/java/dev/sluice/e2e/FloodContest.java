package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.TopologyManifests.asking;
import static dev.sluice.e2e.Team.lasting;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import tools.jackson.databind.node.ObjectNode;

/** The floods. Those of Jobs and pods are spread over 30 queues. */
final class FloodContest {
    private static final int WARM_UP = 1000;
    private static final int FLOOD = 2000;
    private static final int QUEUES = 30;
    private static final int SHAPES = 100;

    private FloodContest() {}

    private static void addQueues(Load load) {
        load.addQueues(
                IntStream.range(0, QUEUES).mapToObj(FloodContest::queueOf).toList(), "f cpu=9999", "");
    }

    private static String queueOf(int number) {
        return "q" + number % QUEUES;
    }

    static void ofJobs(Load load, Scores scores) throws InterruptedException {
        load.addFlavor();
        addQueues(load);
        double rate = new Flood(
                        load,
                        "Jobs",
                        ResourceType.JOB,
                        Load::isResumed,
                        (name, i) -> job(name, queueOf(i), 1, "cpu: 1"))
                .run(scores, WARM_UP, FLOOD);
        scores.add(load.queue, "One Job, create to release: ms", millisForOneJob(load));
        if (load.isSluice()) {
            scores.add(
                    load.queue,
                    "Jobs, sustained: share of a bare client's rate",
                    rate / new BareClient(load).jobsPerSecond(WARM_UP));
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

    static void ofPods(Load load, Scores scores) throws InterruptedException {
        load.addFlavor();
        addQueues(load);
        new Flood(
                        load,
                        "Pods",
                        ResourceType.POD,
                        pod -> !Team.isGated(pod),
                        (name, i) -> pod(name, queueOf(i), "cpu: 1"))
                .run(scores, WARM_UP / 2, FLOOD / 2);
    }

    /** On nodes, where shapes cost the most: each has its own count of the room in every rack. */
    static void ofManyShapes(Load load, Scores scores) throws InterruptedException {
        load.addFlavorWithTopology();
        load.addNodes(0, 1000);
        addQueues(load);
        new Flood(
                        load,
                        "Jobs of " + SHAPES + " shapes",
                        ResourceType.JOB,
                        Load::isResumed,
                        (name, i) -> asking(
                                job(name, queueOf(i), 2, "cpu: " + 10 * (1 + i % SHAPES) + "m"),
                                "/spec/template",
                                "required-topology=rack"))
                .run(scores, WARM_UP / 2, FLOOD / 2);
    }

    /** Under the real Job controller and scheduler. */
    static void ofJobsThatEnd(Load load, Scores scores) throws InterruptedException {
        load.addFlavor();
        addQueues(load);
        new Flood(
                        load,
                        "Jobs that start and end",
                        ResourceType.JOB,
                        job -> job.at("/status").has("completionTime"),
                        (name, i) -> lasting("1s", job(name, queueOf(i), 1, "cpu: 10m")))
                .run(scores, 200, 600);
    }

    /** Under the real Tekton. Kueue ignores the annotation for whole runs, and queues each pod by the run's label. */
    static void ofPipelines(Load load, Scores scores) throws InterruptedException {
        load.addFlavor();
        load.addQueues(List.of("q"), "f cpu=9999", "");
        new Flood(
                        load,
                        "Tekton runs of four tasks",
                        ResourceType.PIPELINE_RUN,
                        run -> Json.textAt(run, "/status/conditions/0/reason").equals("Succeeded"),
                        (name, i) -> lasting("1s", whole(pipelineRun(name, "a:10m b:10m<a c:10m<a d:10m<b,c"))))
                .run(scores, 20, 60);
    }
}
