package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import dev.sluice.scheduler.rules.Invariants;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.PemTrustOptions;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Mixed jobs under two replicas, while everything around them fails. {@code -Dsluice.jobs=1000} makes it a long run. */
@Tag("operators")
class FaultsIT {
    private static final int JOBS = Integer.getInteger("sluice.jobs", 120);
    private static final long SEED = Long.getLong("sluice.seed", 1);
    private static final int JOBS_PER_FAULT = Math.min(50, JOBS / 6);

    private final Random random = new Random(SEED);
    private Team team;
    private Replicas replicas;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own("faults", given -> team = given);

    @Test
    void everyJobFinishesAndNoQuotaIsEverExceeded() throws IOException {
        team.apply(flavor("TEAM", ""), Team.priorityClass("TEAM", 9));
        for (String queue : List.of("a", "b")) {
            team.apply(
                    clusterQueue(
                            "TEAM-" + queue,
                            "TEAM cpu=12",
                            "cohortName: TEAM, preemption: {withinClusterQueue: LowerPriority, reclaimWithinCohort: LowerPriority}"),
                    localQueue("TEAM/" + queue, "TEAM-" + queue));
        }
        try (var started = new Replicas(team.sandbox, SEED);
                var witness = new Witness()) {
            replicas = started.two(Replicas.SHORT_LEASE);
            replicas.proxy.faultRate = 0.05;
            var faults = new ArrayList<String>();
            for (int i = 0; i < JOBS; i++) {
                objectsOf("j" + i).forEach(this::create);
                if (i % JOBS_PER_FAULT == JOBS_PER_FAULT / 2) {
                    if (faults.isEmpty()) {
                        faults.addAll(List.of("KILL", "STOP", "TERM", "restart", "compact"));
                        Collections.shuffle(faults, random);
                    }
                    inflict(faults.remove(0));
                }
            }
            Awaitility.await()
                    .atMost(Duration.ofSeconds(120L + JOBS))
                    .pollInterval(Duration.ofSeconds(1))
                    .ignoreExceptions()
                    .untilAsserted(() -> assertThat(team.workloads())
                            .hasSize(JOBS)
                            .allMatch(workload -> workload.holding("Finished")
                                    .filter(end -> end.reason().equals("Succeeded"))
                                    .isPresent()));
            replicas.proxy.faultRate = 0;
            team.checkInvariants();
            assertThat(witness.breaches).isEmpty();
            assertThat(witness.checks.get()).isGreaterThan(JOBS / 2);
            assertThat(replicas.proxy.faults.get()).isPositive();
            replicas.all.forEach(replica -> assertThat(replica.log).content().doesNotContain("level=ERROR"));
            System.out.printf(
                    "%d jobs, %d replicas started, %d spoilt writes, %d reservations checked%n",
                    JOBS, replicas.all.size(), replicas.proxy.faults.get(), witness.checks.get());
        }
    }

    /** Checks each reservation as it is stored, against all the others. */
    private final class Witness implements Watcher.Listener, AutoCloseable {
        final List<String> breaches = new CopyOnWriteArrayList<>();
        final AtomicInteger checks = new AtomicInteger();
        private final List<JsonNode> queues = List.copyOf(team.list(Kind.CLUSTER_QUEUE.type(), ""));
        private final Map<Key, JsonNode> holding = new HashMap<>();
        private final Watcher watcher =
                new Watcher(team.sandbox.api, Kind.WORKLOAD.type().collection(team.name), Map.of(), this);

        Witness() {
            watcher.start();
        }

        @Override
        public void listed(Iterable<JsonNode> objects, boolean firstPage) {
            if (firstPage) {
                holding.clear();
            }
            objects.forEach(object -> changed(object, false));
        }

        @Override
        public void listEnded(String version) {}

        @Override
        public void changed(JsonNode object, boolean deleted) {
            Workload workload = Json.decode(object, Workload.class);
            if (deleted || !workload.live() || workload.reservation().isEmpty()) {
                holding.remove(workload.key());
            } else if (holding.put(workload.key(), object) == null) {
                checks.incrementAndGet();
                try {
                    new Invariants(Stream.concat(queues.stream(), holding.values().stream())
                                    .toList())
                            .checkLimits();
                } catch (AssertionError breach) {
                    breaches.add(workload.key() + ": " + breach.getMessage());
                }
            }
        }

        @Override
        public void close() {
            watcher.close();
        }
    }

    /** An evicted plain pod is gone for good, so only Jobs have the low priority. */
    private List<ObjectNode> objectsOf(String name) {
        String queue = random.nextBoolean() ? "a" : "b";
        String time = (1 + random.nextInt(2)) + "s";
        UnaryOperator<ObjectNode> urgent =
                job -> Team.lasting(time, label(label(job, Keys.QUEUE_NAME, queue), Keys.PRIORITY_CLASS, team.name));
        String key = team.name + "/" + name;
        return switch (random.nextInt(6)) {
            case 0, 1 -> List.of(urgent.apply(pod(key, queue, "cpu: 2")));
            case 2 ->
                Stream.of("-a", "-b")
                        .map(part -> urgent.apply(JobManifests.groupPod(key + part, name, 2, "cpu: 1")))
                        .toList();
            case 3 -> List.of(urgent.apply(job(key, queue, 1, "cpu: 3")));
            default -> List.of(Team.lasting(time, job(key, queue, 1 + random.nextInt(3), "cpu: 1")));
        };
    }

    private void create(ObjectNode job) {
        String path = JobKinds.of(job).orElseThrow().type().collection(team.name);
        eventually(
                () -> assertThat(team.sandbox.api.send(Request.post(path, job)).join())
                        .matches(reply -> reply.ok() || reply.code() == 409));
    }

    private void inflict(String fault) throws IOException {
        if (fault.equals("compact")) {
            compactEtcd();
        } else if (fault.equals("restart")) {
            team.sandbox.process("kube-apiserver").destroyForcibly();
            eventually(() -> assertThat(
                            team.sandbox.api.send(Request.get("/readyz")).join().ok())
                    .isTrue());
        } else {
            Replicas.Replica leader = replicas.leader();
            leader.signal(fault);
            if (fault.equals("STOP")) {
                replicas.leader();
                leader.signal("CONT");
            } else {
                replicas.start(Replicas.SHORT_LEASE, "").ready();
            }
        }
    }

    /** One gRPC call, whose message is the revision as field 1. */
    private void compactEtcd() {
        long revision = Long.parseLong(Json.textAt(
                team.sandbox.api.call(Request.get(ResourceType.POD.collection(team.name) + "?limit=1")),
                "/metadata/resourceVersion"));
        Buffer message = Buffer.buffer(new byte[] {8});
        for (long rest = revision; rest > 0; rest >>= 7) {
            message.appendByte((byte) (rest > 127 ? rest | 128 : rest));
        }
        URI etcd = Stream.of(team.sandbox.process("etcd").info().arguments().orElseThrow())
                .filter(flag -> flag.startsWith("--listen-client-urls="))
                .map(flag -> URI.create(flag.substring(flag.indexOf('=') + 1)))
                .findFirst()
                .orElseThrow();
        Path pki = team.sandbox.folder.resolve("pki");
        var client = team.sandbox
                .api
                .vertx()
                .createHttpClient(new HttpClientOptions()
                        .setSsl(true)
                        .setUseAlpn(true)
                        .setProtocolVersion(HttpVersion.HTTP_2)
                        .setTrustOptions(new PemTrustOptions()
                                .addCertPath(pki.resolve("etcd-ca.crt").toString()))
                        .setKeyCertOptions(new PemKeyCertOptions()
                                .setCertPath(pki.resolve("etcd-client.crt").toString())
                                .setKeyPath(pki.resolve("etcd-client.key").toString())));
        assertThat(client.request(HttpMethod.POST, etcd.getPort(), etcd.getHost(), "/etcdserverpb.KV/Compact")
                        .compose(request -> request.putHeader("content-type", "application/grpc")
                                .putHeader("te", "trailers")
                                .send(Buffer.buffer(new byte[] {0})
                                        .appendInt(message.length())
                                        .appendBuffer(message))
                                .compose(reply -> reply.body().map(body -> reply.getTrailer("grpc-status"))))
                        .await())
                .isEqualTo("0");
        client.close().await();
    }
}
