package dev.sluice.e2e;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;

/** A long line in one queue: its pages, its memory, and how fast it drains. */
final class BacklogContest {
    private static final int CHURN = 5000;

    private BacklogContest() {}

    static void run(Load load, Scores scores) throws InterruptedException {
        String queue = load.queue;
        load.addFlavor();
        load.addQueues(List.of("q"), "f cpu=0", "");
        load.addWorkloads("q", "churn", 0, 1000);
        load.awaitPending("q", 1000);
        scores.add(queue, "Page at 1,000 pending: ms", load.pageMillis("q", 1000));

        load.addWorkloads("q", "churn", 1000, CHURN - 1000);
        load.addWorkloads("q", "extra", 0, 10_000 - CHURN);
        load.awaitPending("q", 10_000);
        scores.add(
                queue, "Resident at 10,000 pending: MiB", load.footprint(queue).residentMebibytes());
        scores.add(queue, "Page at 10,000 pending: ms", load.pageMillis("q", 10_000));

        load.repeat(
                10_000 - CHURN,
                i -> load.send(new Request(
                        "DELETE", Load.WORKLOAD.path(new Key("ns", "extra" + i)), "application/json", Json.object())));
        load.awaitPending("q", CHURN);
        try (var tally =
                new Tally(load, Load.WORKLOAD, "churn", Load::isAdmitted, workload -> finish(load, workload))) {
            scores.add(
                    queue,
                    "Churn: Workloads/s",
                    CHURN
                            / tally.time(
                                    CHURN,
                                    () -> load.changeQueue(
                                            "q", "resourceGroups: " + Manifests.resourceGroups("f cpu=50"))));
        }
        load.awaitQueue("q", status -> status.path("reservingWorkloads").asInt(0) == 0);
    }

    private static void finish(Load load, JsonNode workload) {
        Condition finished = Condition.of("Finished", true, "Succeeded", "done", 1, Instant.now());
        ArrayNode patch = Json.array();
        patch.addObject().put("op", "add").put("path", "/status/conditions/-").set("value", Json.tree(finished));
        Futures.logFailure(load.send(Request.jsonPatch(Load.WORKLOAD.path(Key.of(workload)) + "/status", patch)));
    }
}
