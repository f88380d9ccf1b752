package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.with;

import dev.sluice.api.meta.ResourceType;
import java.util.List;

/** Jobs that all fit, under the real Job controller and scheduler, timed until their pods run. */
final class RunningFloodContest {
    private static final int WARM_UP = 200;
    private static final int FLOOD = 600;

    private RunningFloodContest() {}

    static void run(Load load, Scores scores) throws InterruptedException {
        load.addFlavor();
        load.addQueues(List.of("q"), "f cpu=9999", "");
        jobsPerSecond(load, "cold", WARM_UP);
        load.awaitRest();
        double own = load.cpuMillis(load.queue);
        scores.add(load.queue, "Flood whose pods start: Jobs/s", jobsPerSecond(load, "warm", FLOOD));
        load.awaitRest();
        scores.add(load.queue, "Flood whose pods start: own CPU, ms a Job", (load.cpuMillis(load.queue) - own) / FLOOD);
    }

    private static double jobsPerSecond(Load load, String batch, int count) throws InterruptedException {
        try (var tally = new Tally(load, ResourceType.POD, batch, Team::isRunning)) {
            return count
                    / tally.time(
                            count,
                            () -> load.create(
                                    ResourceType.JOB,
                                    count,
                                    i -> with(
                                            job("ns/" + batch + i, "q", 1, "cpu: 10m"),
                                            "/spec/template/metadata/labels",
                                            "batch: " + batch)));
        }
    }
}
