package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.leaderWorkerSet;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.referring;
import static dev.sluice.api.JobManifests.remote;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.podSpec;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Futures;
import dev.sluice.kube.Request;
import dev.sluice.kube.election.Election;
import dev.sluice.kube.election.Rivals;
import io.vertx.core.Vertx;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** One tenant with the shipped roles, who sends everything that is known to be costly. All of it goes to the sandbox, on loopback. */
final class HostileTenant implements AutoCloseable {
    private static final int MIB = 1 << 20;

    /** How each input was answered, and how often. */
    final Map<String, Map<Integer, Integer>> answers = new ConcurrentSkipListMap<>();

    private final String namespace;
    private final ApiClient client;
    private final int webhookPort;
    private final Vertx vertx = Vertx.vertx();
    private final NetClient sockets = vertx.createNetClient(
            new NetClientOptions().setSsl(true).setTrustAll(true).setHostnameVerificationAlgorithm(""));
    private final ScheduledExecutorService threads = Executors.newScheduledThreadPool(4);
    private final AtomicInteger serial = new AtomicInteger();

    HostileTenant(Team team, String namespace, int webhookPort) {
        this.namespace = team.own(namespace);
        this.webhookPort = webhookPort;
        team.addNamespace(namespace);
        team.apply(clusterQueue(namespace, "TEAM cpu=1", ""), localQueue(namespace + "/q", namespace));
        client = team.sandbox
                .api
                .forTokens()
                .apply(team.tokenOf(namespace, "kueue-batch-user-role", "launcher-user-role", "edit"));
    }

    static ObjectNode longKey(ObjectNode job) {
        job.withArray("/spec/template/spec/volumes")
                .addObject()
                .put("name", "v")
                .putObject("csi")
                .put("driver", "example.com")
                .putObject("volumeAttributes")
                .put("k".repeat(60_000), "v");
        return with(job, "/spec", "suspend: true");
    }

    /** 240 KB whose parameters expand to 1.2 GB. */
    static ObjectNode swellingRun(String name) {
        ObjectNode run =
                referring(whole(pipelineRun(name, "")), "t", remote("git", "url=" + "$(params.p)".repeat(12_000)));
        run.withArray("/spec/params").addObject().put("name", "p").put("value", "x".repeat(100_000));
        return run;
    }

    /** 1,000 tasks with so many resources each, which are the same in all unless they are to be {@code distinct}. */
    static ObjectNode wideRun(String name, int resources, boolean distinct) {
        ObjectNode run = whole(pipelineRun(name, ""));
        ArrayNode tasks = run.withObject("/spec/pipelineSpec").putArray("tasks");
        for (int i = 0; i < 1000; i++) {
            ObjectNode task = tasks.addObject().put("name", "t" + i);
            for (int earlier = Math.max(0, i - 20); earlier < i; earlier += 3) {
                task.withArrayProperty("runAfter").add("t" + earlier);
            }
            ObjectNode requests = task.withArray("/taskSpec/steps")
                    .addObject()
                    .put("name", "s")
                    .put("image", "i")
                    .withObject("/computeResources/requests");
            for (int k = 0; k < resources; k++) {
                requests.put("example.com/r" + (distinct ? i : 0) + "-" + k, 1 + (i * 7 + k) % 13);
            }
        }
        return run;
    }

    static ObjectNode deepGroup(String name) {
        ObjectNode group = label(
                object(
                        ResourceType.TASK_GROUP,
                        name,
                        "tasks: [{name: t, run: 'true', template: {spec: " + podSpec("cpu: 9") + "}}]"),
                Keys.QUEUE_NAME,
                "q");
        group.withObject("/spec/tasks/0/template/spec")
                .set("extra", Json.parse(("{\"a\":".repeat(3000) + "1" + "}".repeat(3000)).getBytes(UTF_8)));
        return group;
    }

    static ObjectNode padded(ObjectNode job, int variables) {
        ArrayNode env = job.withArray("/spec/template/spec/containers/0/env");
        IntStream.range(0, variables).forEach(i -> env.addObject().put("name", "V" + i));
        return job;
    }

    void start() {
        String trial = Team.VISIBILITY + "v1beta2/namespaces/" + namespace + "/localqueues/q/trial";
        String page = trial.replace("trial", "pendingworkloads");
        String jobs = ResourceType.JOB.collection(namespace);
        String runs = ResourceType.PIPELINE_RUN.collection(namespace);
        client.call(Request.post(
                Election.LEASE.collection(namespace),
                Election.LEASE
                        .named(Key.of(Rivals.KUEUES_LEASE))
                        .set("spec", yaml("holderIdentity: x, leaseDurationSeconds: 86400"))));
        repeat("a trial that swells", 2, 1, () -> Request.post(trial, swellingRun("r")));
        repeat("a trial of 30,000 resources", 5, 1, () -> Request.post(trial, wideRun("r", 30, true)));
        repeat("a costly trial", 5, 1, () -> Request.post(trial, wideRun("r", 25, false)));
        repeat("a deep trial", 2, 1, () -> Request.post(trial, deepGroup("g")));
        repeat(
                "a trial of 4 MiB",
                10,
                1,
                () -> Request.post(trial, job("j", "q", 1, "").put("pad", "x".repeat(4 * MIB))));
        repeat("a burst of trials", 10, 20, () -> Request.post(trial, leaderWorkerSet("l", 10_000)));
        repeat("a burst of long pages", 5, 20, () -> Request.get(page + "?limit=100000"));
        repeat("a Job with a long key", 5, 1, () -> Request.post(jobs, longKey(job(next(), "", 1, ""))));
        repeat("a Job of 400 KB", 15, 1, () -> Request.post(jobs, padded(job(next(), "q", 1, "cpu: 9"), 25_000)));
        repeat("a run that swells", 10, 1, () -> Request.post(runs, swellingRun(next())));
        repeat("a costly run", 30, 1, () -> Request.post(runs, wideRun(next(), 5, false)));
        repeat(
                "a deep group",
                30,
                1,
                () -> Request.post(ResourceType.TASK_GROUP.collection(namespace), deepGroup(next())));
        var unused = threads.scheduleWithFixedDelay(this::stallUploads, 0, 8, TimeUnit.SECONDS);
    }

    private String next() {
        return namespace + "/o" + serial.incrementAndGet();
    }

    private void repeat(String input, int everySeconds, int atOnce, Supplier<Request> request) {
        var unused = threads.scheduleWithFixedDelay(
                () -> Stream.generate(request)
                        .limit(atOnce)
                        .map(client::send)
                        .forEach(reply -> Futures.logFailure(reply.thenAccept(answer -> count(input, answer.code())))),
                0,
                everySeconds,
                TimeUnit.SECONDS);
    }

    private void count(String input, int code) {
        answers.computeIfAbsent(input, absent -> new ConcurrentSkipListMap<>()).merge(code, 1, Integer::sum);
    }

    /** Some send none of what they announce, and some all but a byte. */
    private void stallUploads() {
        for (int i = 0; i < 12; i++) {
            int sent = i < 3 ? 7 * MIB - 1 : 0;
            sockets.connect(webhookPort, "127.0.0.1")
                    .onSuccess(socket -> socket.handler(answer -> {
                                count("a stalled upload", Integer.parseInt(answer.getString(9, 12)));
                                socket.handler(null).close();
                            })
                            .exceptionHandler(cutOff -> {})
                            .write(
                                    "POST /mutate HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: "
                                            + 7 * MIB + "\r\n\r\n" + "x".repeat(sent)));
        }
    }

    @Override
    public void close() {
        threads.shutdownNow();
        vertx.close().await();
    }
}
