package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.resourceGroups;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Jobs that a manager sends to two workers, all three with the same queue. A Job has started once its copy is resumed. */
final class DispatchContest {
    private static final int WARM_UP = 200;
    private static final int FLOOD = 400;
    private static final int URGENT = 10;

    private final Load manager;
    private final List<Load> workers;

    private DispatchContest(Load manager) {
        this.manager = manager;
        workers = List.of(manager.onWorker(1), manager.onWorker(2));
    }

    /** Kueue gets its gate against preempting twice. */
    static String configuration(String queue) {
        return "integrations: {frameworks: [batch/job]}, "
                + (queue.equals("kueue")
                        ? "featureGates: {MultiKueueOrchestratedPreemption: true}"
                        : "multiKueue: {dispatcherName: "
                                + System.getProperty("sluice.dispatcher", DispatchSettings.ALL_AT_ONCE) + "}");
    }

    static void run(Load manager, Scores scores) throws InterruptedException {
        var contest = new DispatchContest(manager);
        String queue = manager.queue;
        contest.all().forEach(Load::addFlavor);
        contest.all()
                .forEach(load -> load.post(Kind.WORKLOAD_PRIORITY_CLASS.type(), Team.priorityClass("urgent", 100))
                        .join());
        contest.addQueue("roomy", 9999);
        contest.millisToStart("cold", "roomy", WARM_UP);
        List<Double> flood = contest.millisToStart("warm", "roomy", FLOOD);
        scores.add(queue, "Workers: Jobs dispatched/s", FLOOD / (Collections.max(flood) / 1000));
        var alone = new ArrayList<Double>();
        contest.all().forEach(Load::awaitRest);
        while (alone.size() < 21) {
            alone.addAll(contest.millisToStart("one" + alone.size(), "roomy", 1));
        }
        scores.add(queue, "Workers: one Job, submission to start, ms", Scores.median(alone));
        scores.add(queue, "Workers: evictions for " + URGENT + " urgent Jobs, both full", contest.evictions("both", 2));
        scores.add(queue, "Workers: the same, one empty", contest.evictions("first", 1));
    }

    private List<Load> all() {
        return Stream.concat(Stream.of(manager), workers.stream()).toList();
    }

    private void addQueue(String name, int cpus) {
        workers.forEach(worker ->
                worker.addQueues(List.of(name), "f cpu=" + cpus, "preemption: {withinClusterQueue: LowerPriority}"));
        manager.addQueues(
                List.of(name), "f cpu=" + 2 * cpus, "admissionChecksStrategy: {admissionChecks: [{name: workers}]}");
        manager.awaitQueue(
                name,
                status -> status.path("conditions").findValuesAsString("reason").contains("Ready"));
    }

    /** From the first submission to each start. */
    private List<Double> millisToStart(String batch, String queue, int count) throws InterruptedException {
        if (count > 1) {
            all().forEach(Load::awaitRest);
        }
        var starts = new LinkedBlockingQueue<Long>();
        List<Tally> tallies = workers.stream()
                .map(worker -> new Tally(
                        worker, ResourceType.JOB, batch, Load::isResumed, job -> starts.add(System.nanoTime())))
                .toList();
        long began = System.nanoTime();
        manager.create(
                ResourceType.JOB,
                count,
                i -> label(
                        label(job("ns/" + batch + "-" + i, queue, 1, "cpu: 10m"), "batch", batch),
                        Keys.PRIORITY_CLASS,
                        "urgent"));
        var times = new ArrayList<Double>();
        while (times.size() < count) {
            Long start = starts.poll(Load.PATIENCE.toSeconds(), TimeUnit.SECONDS);
            assertThat(start).as("a start after %d of %d", times.size(), count).isNotNull();
            times.add((start - began) / 1e6);
        }
        tallies.forEach(Tally::close);
        return times;
    }

    /** So many workers are full of their own Jobs, each as large as an urgent one. */
    private double evictions(String queue, int full) throws InterruptedException {
        addQueue(queue, 1);
        workers.forEach(
                worker -> worker.changeQueue(queue, "resourceGroups: " + resourceGroups("f cpu=" + 10 * URGENT + "m")));
        for (Load worker : workers.subList(0, full)) {
            try (var tally = new Tally(worker, ResourceType.JOB, "low-" + queue, Load::isResumed)) {
                tally.time(
                        URGENT,
                        () -> worker.create(
                                ResourceType.JOB,
                                URGENT,
                                i -> label(job("ns/low-" + queue + i, queue, 1, "cpu: 10m"), "batch", "low-" + queue)));
            }
        }
        millisToStart("urgent-" + queue, queue, URGENT);
        all().forEach(Load::awaitRest);
        return workers.stream()
                .flatMap(worker -> worker.sandbox.api.list(Load.WORKLOAD, "ns", "").stream())
                .map(json -> Json.decode(json, Workload.class))
                .filter(workload -> workload.localQueue().name().equals(queue))
                .flatMap(workload -> workload.status().evictions().stream())
                .mapToInt(WorkloadStatus.EvictionCount::count)
                .sum();
    }
}
