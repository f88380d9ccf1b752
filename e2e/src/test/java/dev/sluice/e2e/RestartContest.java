package dev.sluice.e2e;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.sandbox.Installation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import tools.jackson.databind.node.ObjectNode;

/**
 * 50,000 waiting Workloads. To store them through either queue would take most of an hour, so they are stored once with
 * no queue running and one version served, and both queues then start in turn over the same objects.
 */
final class RestartContest {
    private static final int BACKLOG = 50_000;

    /** Kueue needs more than one here, and would spend the restart collecting garbage. */
    private static final int GIBIBYTES = 2;

    private RestartContest() {}

    static void run(int repeats, Scores scores) throws IOException, InterruptedException {
        try (var load = new Load("kueue", "")) {
            load.addFlavor();
            load.addQueues(List.of("long", "short"), "f cpu=0", "");
            load.addQueues(List.of("roomy"), "f cpu=99", "");
            load.removeQueue();
            load.addWorkloads("long", "long", 0, BACKLOG);
            load.addWorkloads("short", "short", 0, 1000);
            installSluice(load.sandbox);

            var queues = new ArrayList<>(List.of("sluice", "kueue"));
            for (int repeat = 0; repeat < repeats; repeat++) {
                for (String queue : queues) {
                    scores.add(
                            queue,
                            "Restart with 50,000, to the first admission: s",
                            secondsToAdmit(load, queue, queue + repeat));
                    if (queue.equals("sluice")) {
                        Team.eventually(() -> load.pageMillis("short", 1000));
                        scores.add(
                                queue,
                                "Page at 50,000 pending ÷ page at 1,000",
                                load.pageMillis("long", BACKLOG) / load.pageMillis("short", 1000));
                    }
                    scores.add(
                            queue,
                            "Resident after that restart: MiB",
                            load.footprint(queue).residentMebibytes());
                    load.sandbox.stop(queue);
                }
                Collections.reverse(queues);
            }
            load.checkInvariants();
        }
    }

    /** Its account, roles and APIServices. The CRDs stay, and no webhook may stand in the other queue's way. */
    private static void installSluice(RunningSandbox sandbox) {
        String manifests = new Installation()
                .at("127.0.0.1", sandbox.configuration.endpoints()).objects().stream()
                        .filter(object -> !Json.text(object, "kind").equals("CustomResourceDefinition"))
                        .map(object -> ((ObjectNode) object).without("webhooks"))
                        .map(Yaml::write)
                        .collect(Collectors.joining("---\n"));
        sandbox.kubectl(manifests, List.of("apply", "--server-side", "--force-conflicts", "-f", "-"))
                .ok();
    }

    private static double secondsToAdmit(Load load, String queue, String batch)
            throws IOException, InterruptedException {
        Path folder = load.sandbox.folder;
        try (var tally = new Tally(load, Load.WORKLOAD, batch, Load::isAdmitted)) {
            load.addWorkloads("roomy", batch, 0, 1);
            long began = System.nanoTime();
            if (queue.equals("kueue")) {
                load.sandbox.startAgain(queue, Load.goLimit(GIBIBYTES));
            } else {
                load.sandbox.start(
                        queue,
                        "env",
                        "SLUICE_JAVA_OPTS=" + Load.javaOptions(GIBIBYTES),
                        Archive.LAUNCHER.toString(),
                        "serve",
                        "--kubeconfig=" + folder.resolve("kueue.kubeconfig"),
                        "--config=" + folder.resolve("sluice.yaml"));
            }
            tally.time(1, () -> {});
            return (System.nanoTime() - began) / 1e9;
        }
    }
}
