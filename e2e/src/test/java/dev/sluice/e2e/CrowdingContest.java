package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.TopologyManifests.asking;

import dev.sluice.api.Manifests;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.ResourceType;
import java.util.List;
import java.util.stream.IntStream;
import tools.jackson.databind.node.ObjectNode;

/** One queue has borrowed all of 1,300 nodes, and nine others take their share back with Jobs that need a rack each. */
final class CrowdingContest {
    static final String CONFIGURATION =
            "fairSharing: {preemptionStrategies: [LessThanOrEqualToFinalShare, LessThanInitialShare]}";
    private static final int NODES = 1300;
    private static final int RUNNING = NODES / 2;
    private static final int WAITING = 500;
    private static final String TERMS = "cohortName: all, preemption: {reclaimWithinCohort: Any}";

    private CrowdingContest() {}

    static void run(Load load, Scores scores) throws InterruptedException {
        List<String> owners = IntStream.range(0, 9).mapToObj(i -> "owner" + i).toList();
        load.addFlavorWithTopology();
        load.addNodes(0, NODES);
        load.addQueues(List.of("borrower"), "f cpu=1040", TERMS);
        load.addQueues(owners, "f cpu=1040", TERMS);
        try (var tally = new Tally(load, ResourceType.JOB, "running", Load::isResumed)) {
            tally.time(RUNNING, () -> load.create(ResourceType.JOB, RUNNING, i -> gang("running", i, "borrower")));
        }
        // The LocalQueues come last, so that all the Jobs are waiting when the clock starts.
        load.create(ResourceType.JOB, WAITING, i -> gang("waiting", i, "late" + i % owners.size()));
        load.awaitRest();
        try (var tally = new Tally(load, ResourceType.JOB, "waiting", Load::isResumed)) {
            scores.add(
                    load.queue,
                    "Fair sharing, preemption and topology: Jobs/s",
                    WAITING
                            / tally.time(
                                    WAITING,
                                    () -> load.create(
                                            Kind.LOCAL_QUEUE.type(),
                                            owners.size(),
                                            i -> Manifests.localQueue("ns/late" + i, owners.get(i)))));
        }
        // The objects are then read as of one moment.
        load.removeQueue();
    }

    private static ObjectNode gang(String batch, int number, String queue) {
        return label(
                asking(job("ns/" + batch + number, queue, 16, "cpu: 1"), "/spec/template", "required-topology=rack"),
                "batch",
                batch);
    }
}
