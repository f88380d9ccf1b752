package dev.sluice.e2e;

import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.TopologyManifests.gang;

import java.util.List;

/** Workloads of 16 pods that each need one rack. */
final class GangContest {
    private static final int GANGS = 200;
    private static final int WARM_UP = 600;

    private GangContest() {}

    static void run(Load load, Scores scores) throws InterruptedException {
        String queue = load.queue;
        load.addFlavorWithTopology();
        load.addNodes(0, 5000);
        load.addQueues(List.of("q"), "f cpu=999999", "");
        scores.add(queue, "Gangs on 5,000 nodes, cold: gangs/s", gangsPerSecond(load, "cold", GANGS));
        gangsPerSecond(load, "warming", WARM_UP);
        double rate = scores.add(queue, "Gangs on 5,000 nodes: gangs/s", gangsPerSecond(load, "warm", GANGS));
        if (load.isSluice()) {
            load.addNodes(5000, 20_000);
            scores.add(
                    queue,
                    "Gangs on 20,000 nodes: share of the rate on 5,000",
                    gangsPerSecond(load, "wide", GANGS) / rate);
            load.awaitRest();
            scores.add(
                    queue,
                    "Gangs: share of a bare client's rate",
                    rate / new BareClient(load).workloadsPerSecond(WARM_UP));
        }
    }

    private static double gangsPerSecond(Load load, String batch, int count) throws InterruptedException {
        load.awaitRest();
        try (var tally = new Tally(load, Load.WORKLOAD, batch, Load::isAdmitted)) {
            return count
                    / tally.time(
                            count,
                            () -> load.create(
                                    Load.WORKLOAD,
                                    count,
                                    i -> label(
                                            workload("ns/" + batch + i, "q", 0, gang("main", 16, "required: rack")),
                                            "batch",
                                            batch)));
        }
    }
}
