package dev.sluice.e2e;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Runs Sluice and the real Kueue in turn on the same work, and prints the ratios. */
@Tag("measurement")
class ComparisonIT {
    private static final String CONTESTS =
            "flood,pods,shapes,running,pipelines,gangs,crowding,pages,backlog,restart,workers";

    private final Scores scores = new Scores();

    private interface Contest {
        void run(Load load, Scores scores) throws IOException, InterruptedException;
    }

    private interface Starter {
        Load start(String queue) throws IOException;
    }

    private static List<String> chosen(String property, String all) {
        return List.of(System.getProperty(property, all).split(",", -1));
    }

    @Test
    void compare() throws IOException, InterruptedException {
        try {
            for (String name : chosen("sluice.contests", CONTESTS)) {
                switch (name) {
                    case "flood" -> inTurn("", FloodContest::ofJobs);
                    case "pods" -> inTurn("", FloodContest::ofPods);
                    case "shapes" -> inTurn("", FloodContest::ofManyShapes);
                    case "running" -> onWholeClusters(FloodContest::ofJobsThatEnd);
                    case "pipelines" -> onWholeClusters(FloodContest::ofPipelines, "--with=tekton");
                    case "pages" -> inTurn("", PageContest::run);
                    case "gangs" -> inTurn("", GangContest::run);
                    case "crowding" -> inTurn(CrowdingContest.CONFIGURATION, CrowdingContest::run);
                    case "backlog" -> inTurn("", BacklogContest::run);
                    case "workers" ->
                        inTurn(
                                queue -> new Load(queue, DispatchContest.configuration(queue), true, "--workers=2"),
                                DispatchContest::run);
                    case "restart" -> RestartContest.run(Scores.REPEATS, scores);
                    default -> throw new IllegalArgumentException("there is no contest called " + name);
                }
            }
        } finally {
            System.out.println(scores.table());
        }
    }

    private void inTurn(String configuration, Contest contest) throws IOException, InterruptedException {
        inTurn(queue -> new Load(queue, configuration).withMemoryLimit(), contest);
    }

    private void onWholeClusters(Contest contest, String... flags) throws IOException, InterruptedException {
        inTurn(queue -> new Load(queue, "", true, flags).withMemoryLimit(), contest);
    }

    private void inTurn(Starter starter, Contest contest) throws IOException, InterruptedException {
        var queues = new ArrayList<>(chosen("sluice.queues", "sluice,kueue"));
        for (int repeat = 0; repeat < Scores.REPEATS; repeat++) {
            for (String queue : queues) {
                try (Load load = starter.start(queue)) {
                    contest.run(load, scores);
                    load.checkInvariants();
                }
            }
            Collections.reverse(queues);
        }
    }
}
