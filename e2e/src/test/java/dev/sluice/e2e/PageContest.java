package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.kube.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;

/** A small cluster: what the queue takes while idle, and how soon a short line can be read. */
final class PageContest {
    private static final int PENDING = 200;
    private static final int COMMANDS = 31;

    private PageContest() {}

    static void run(Load load, Scores scores) {
        String queue = load.queue;
        load.addFlavor();
        load.addQueues(List.of("q"), "f cpu=0", "");
        load.awaitRest();
        scores.add(queue, "Resident when idle: MiB", load.footprint(queue).residentMebibytes());
        load.addWorkloads("q", "waiting", 0, PENDING);
        load.awaitPending("q", PENDING);

        String page = Team.VISIBILITY + "v1beta2/clusterqueues/q/pendingworkloads";
        IntConsumer read =
                i -> assertThat(load.sandbox.api.call(Request.get(page)).path("items"))
                        .hasSize(PENDING);
        scores.add(queue, "All of 200 pending, the first 21 times: ms", Scores.median(Scores.millis(21, read)));
        scores.add(queue, "All of 200 pending, after 200 more: ms", Scores.settledMillis(read));
        if (load.isSluice()) {
            compareCommands(load, scores, page);
        }
    }

    private static void compareCommands(Load load, Scores scores, String page) {
        List<String> pending = List.of(Archive.LAUNCHER.toString(), "pending", "-n", "ns", "--limit", "" + PENDING);
        scores.add(
                load.queue,
                "sluice pending, the first time: ms",
                Scores.millis(1, i -> load.sandbox.run("", pending).ok()).get(0));
        var ours = new ArrayList<Double>();
        var raw = new ArrayList<Double>();
        while (ours.size() < COMMANDS) {
            ours.addAll(Scores.millis(
                    1, i -> assertThat(load.sandbox.run("", pending).ok()).contains("waiting" + (PENDING - 1))));
            raw.addAll(Scores.millis(
                    1, i -> assertThat(load.kubectl("get --raw " + page)).contains("waiting" + (PENDING - 1))));
        }
        scores.add(load.queue, "sluice pending: ms", Scores.median(ours));
        scores.add(load.queue, "sluice pending ÷ kubectl get --raw", Scores.median(ours) / Scores.median(raw));
    }
}
