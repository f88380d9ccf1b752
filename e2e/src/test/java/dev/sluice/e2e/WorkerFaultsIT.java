package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Changes;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Jobs go through two workers while the links are cut and every part is restarted. The test watches each cluster directly. */
@Tag("soak")
class WorkerFaultsIT {
    private static final int JOBS = 500;
    private static final long SEED = Long.getLong("sluice.seed", 1);
    private static final int WORKER_CPUS = 24;
    private static final Duration PATIENCE = Duration.ofMinutes(10);

    private enum Fault {
        SHORT_CUT,
        LONG_CUT,
        MANAGER,
        WORKER,
        WORKERS_API_SERVER,
        MANAGER_DURING_CUT
    }

    private final Random random = new Random(SEED);
    private final Queue<String> violations = new ConcurrentLinkedQueue<>();
    private final Map<String, Integer> ends = new ConcurrentHashMap<>();
    private final List<Watcher> watchers = new ArrayList<>();

    /** By worker, the pods that have not ended, each with its Job. */
    private final Map<Team, Map<Key, String>> pods = new ConcurrentHashMap<>();

    @Test
    void eachJobEndsOnceNoTwoCopiesRunAtOnceQuotaHoldsAndNothingIsLeft() throws IOException {
        Vertx vertx = Vertx.vertx();
        String dispatcher = SEED % 2 == 0 ? DispatchSettings.ALL_AT_ONCE : DispatchSettings.BEST_FIT;
        try (var sandbox = new RunningSandbox(
                "worker-faults",
                "multiKueue: {workerLostTimeout: 30s, dispatcherName: " + dispatcher + "}",
                "--workers=2")) {
            var manager = new Team(sandbox, "ns");
            var relays = new LinkedHashMap<Team, SilentRelay>();
            for (int number : List.of(1, 2)) {
                Team worker = new Team(sandbox.worker(number), "ns").withQueue("cpu=" + WORKER_CPUS, "");
                relays.put(worker, new SilentRelay(vertx, worker.sandbox));
                manager.sluice(
                                "clusters",
                                "add",
                                "worker-" + number,
                                "--worker-kubeconfig=" + worker.sandbox.folder.resolve("kubeconfig"),
                                "--server=" + relays.get(worker).server)
                        .ok();
                watchQuota(worker, WORKER_CPUS);
                watchPods(worker);
            }
            manager.kubectl("annotate", "mkc", "--all", DispatchKeys.KEEP_FINISHED + "=1s")
                    .ok();
            manager.withQueue(
                    "cpu=" + 2 * WORKER_CPUS, "admissionChecksStrategy: {admissionChecks: [{name: workers}]}");
            watchQuota(manager, 2 * WORKER_CPUS);
            watchEnds(manager);

            var faults = new ArrayList<>(List.of(Fault.values()));
            Collections.shuffle(faults, random);
            for (int round = 0; round < faults.size(); round++) {
                int submitted = JOBS * round / faults.size();
                await().atMost(PATIENCE).until(() -> ends.size() >= submitted - 30);
                IntStream.range(submitted, JOBS * (round + 1) / faults.size())
                        .forEach(i -> submit(manager, "j" + i, (1 + random.nextInt(3)) + "s", ""));
                int number = 1 + random.nextInt(2);
                Team worker = List.copyOf(relays.keySet()).get(number - 1);
                System.out.println("Seed " + SEED + ": " + faults.get(round) + ", with worker-" + number + ", after "
                        + ends.size() + " ends");
                cause(faults.get(round), manager, worker, relays.get(worker), "worker-" + number);
            }
            await().atMost(PATIENCE).untilAsserted(() -> assertThat(ends).hasSize(JOBS + 1));
            for (Team worker : relays.keySet()) {
                eventually(() -> assertThat(Stream.of(Kind.WORKLOAD.type(), ResourceType.JOB, ResourceType.POD)
                                .flatMap(type -> worker.list(type, "ns").stream())
                                .map(Key::of))
                        .isEmpty());
            }
            assertThat(violations).isEmpty();
            assertThat(ends.values()).containsOnly(1);
            eventually(() -> assertThat(manager.workloads())
                    .hasSize(JOBS + 1)
                    .allMatch(workload -> workload.is(Conditions.FINISHED)));
            assertThat(Stream.of(sandbox, sandbox.worker(1), sandbox.worker(2)).map(RunningSandbox::log))
                    .noneMatch(log -> log.contains("level=ERROR") || log.contains("(HTTP 422)"));
        } finally {
            watchers.forEach(Watcher::close);
            vertx.close().await();
        }
    }

    /** With no time, it runs until it is told to end. */
    private void submit(Team manager, String name, String time, String selector) {
        ObjectNode job = with(
                job("ns/" + name, "q", 1, "cpu: " + (1 + random.nextInt(2))),
                "/spec/template/spec",
                "terminationGracePeriodSeconds: 1");
        manager.sandbox.api.call(Request.post(
                ResourceType.JOB.collection("ns"),
                annotate(time.isEmpty() ? job : Team.lasting(time, job), DispatchKeys.WORKERS, selector)));
    }

    private void cause(Fault fault, Team manager, Team worker, SilentRelay relay, String name) throws IOException {
        Runnable cut = () -> {
            relay.cut();
            manager.expectAt("mkc/" + name, "/status/conditions/0/status", "False");
        };
        switch (fault) {
            case SHORT_CUT -> cut.run();
            case LONG_CUT -> loseAJob(manager, worker, name, cut);
            case MANAGER -> manager.sandbox.restartSluice(() -> {});
            case WORKER -> worker.sandbox.restartSluice(() -> {});
            case WORKERS_API_SERVER -> {
                ProcessHandle server = worker.sandbox.process("kube-apiserver");
                server.destroyForcibly();
                server.onExit().join();
                eventually(() -> assertThat(worker.sandbox
                                .api
                                .send(Request.get("/readyz"))
                                .join()
                                .ok())
                        .isTrue());
            }
            case MANAGER_DURING_CUT -> manager.sandbox.restartSluice(relay::cut);
        }
        relay.heal();
        manager.expectAt("mkc/" + name, "/status/conditions/0/status", "True");
    }

    /** One job is sure to be running when its worker is cut off, and must then start on the other. */
    private void loseAJob(Team manager, Team worker, String name, Runnable cut) {
        manager.kubectl("label", "mkc/" + name, "first=true").ok();
        submit(manager, "lasting", "", "first");
        await().atMost(PATIENCE).until(() -> pods.get(worker).containsValue("lasting"));
        manager.kubectl("annotate", "job/lasting", "--overwrite", DispatchKeys.WORKERS + "=")
                .ok();
        cut.run();
        Team other = pods.keySet().stream()
                .filter(each -> !each.equals(worker))
                .findFirst()
                .orElseThrow();
        await().atMost(PATIENCE).until(() -> pods.get(other).containsValue("lasting"));
        other.finish("-l", "job-name=lasting");
        await().atMost(PATIENCE).until(() -> ends.containsKey("lasting"));
    }

    private void watch(Team cluster, ResourceType type, BiConsumer<JsonNode, Boolean> listener) {
        var watcher = new Watcher(cluster.sandbox.api, type.collection("ns"), Map.of(), new Changes(listener));
        watchers.add(watcher);
        watcher.start();
    }

    private void watchQuota(Team cluster, int cpus) {
        var held = new HashMap<Key, Long>();
        watch(cluster, Kind.WORKLOAD.type(), (json, gone) -> {
            Workload workload = Json.decode(json, Workload.class);
            long before = held.getOrDefault(workload.key(), 0L);
            held.put(
                    workload.key(),
                    gone || !workload.live()
                            ? 0
                            : workload.reservation()
                                    .map(admission -> Amounts.of(
                                            "cpu",
                                            admission
                                                    .podSetAssignments()
                                                    .get(0)
                                                    .resourceUsage()
                                                    .get("cpu")))
                                    .orElse(0L));
            // A list that follows a broken watch comes in any order, so the sum is confirmed.
            if (held.get(workload.key()) > before
                    && held.values().stream().mapToLong(Long::longValue).sum() > 1000L * cpus) {
                confirm(
                        cluster,
                        Kind.WORKLOAD.type().collection("ns"),
                        list -> Json.decodeAll(list.path("items"), Workload.class).stream()
                                        .filter(Workload::live)
                                        .flatMap(each -> each.reservation().stream())
                                        .mapToLong(admission -> Amounts.of(
                                                "cpu",
                                                admission
                                                        .podSetAssignments()
                                                        .get(0)
                                                        .resourceUsage()
                                                        .get("cpu")))
                                        .sum()
                                > 1000L * cpus,
                        "more than its quota is reserved in " + cluster.sandbox.folder);
            }
        });
    }

    private void confirm(Team cluster, String path, Predicate<JsonNode> violated, String violation) {
        Futures.logFailure(cluster.sandbox.api.send(Request.get(path)).thenAccept(reply -> {
            if (reply.ok() && violated.test(reply.body())) {
                violations.add(violation);
            }
        }));
    }

    private static boolean isOpen(JsonNode pod) {
        return JobKinds.POD.ending(pod).isEmpty();
    }

    private void watchPods(Team worker) {
        Map<Key, String> own = pods.computeIfAbsent(worker, absent -> new ConcurrentHashMap<>());
        watch(worker, ResourceType.POD, (pod, gone) -> {
            if (gone || !isOpen(pod)) {
                own.remove(Key.of(pod));
                return;
            }
            String job = Meta.of(pod).labels().get("job-name");
            if (own.put(Key.of(pod), job) == null) {
                // The other's watch may be behind.
                pods.forEach((other, theirs) -> theirs.forEach((name, itsJob) -> {
                    if (itsJob.equals(job) && !(other.equals(worker) && name.equals(Key.of(pod)))) {
                        confirm(
                                other,
                                ResourceType.POD.path(name),
                                WorkerFaultsIT::isOpen,
                                job + " has the pods " + name + " and " + Key.of(pod));
                    }
                }));
            }
        });
    }

    private void watchEnds(Team manager) {
        var ended = new HashSet<String>();
        watch(manager, ResourceType.JOB, (job, gone) -> {
            String name = Key.of(job).name();
            if (job.at("/status/completionTime").isMissingNode()) {
                ended.remove(name);
            } else if (ended.add(name)) {
                ends.merge(name, job.at("/status/succeeded").intValue(0), Integer::sum);
            }
        });
    }
}
