package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Changes;
import dev.sluice.kube.Request;
import dev.sluice.kube.Watcher;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** One tenant does its worst to two replicas with the chart's heap, while another submits Jobs. */
class HostileTenantIT {
    private static final String CHARTS_HEAP = "-Xmx700m";

    private Team team;
    private int submitted;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own("hostile", given -> team = given, "--with", "tekton");

    private Replicas twoReplicas() throws IOException {
        var replicas = new Replicas(team.sandbox, 1).calling(team.sandbox.folder.resolve("sluice.kubeconfig"));
        List.of(replicas.start("", CHARTS_HEAP), replicas.start("", CHARTS_HEAP))
                .forEach(Replicas.Replica::ready);
        replicas.leader();
        team.withQueue("cpu=9999", "");
        return replicas;
    }

    private HostileTenant hostileTo(Replicas replicas, String namespace) {
        var tenant = new HostileTenant(
                team, namespace, replicas.leader().endpoints.webhook().port());
        tenant.start();
        return tenant;
    }

    /** Submits about three Jobs a second, one at a time, and returns the milliseconds from each submission to its release. */
    private List<Double> submitFor(Duration time) {
        var waits = new ArrayList<Double>();
        var releases = new ConcurrentHashMap<String, CompletableFuture<Long>>();
        Function<String, CompletableFuture<Long>> releaseOf =
                name -> releases.computeIfAbsent(name, absent -> new CompletableFuture<>());
        var listener = new Changes((job, gone) -> {
            if (!job.at("/spec/suspend").booleanValue(true)) {
                releaseOf.apply(Key.of(job).name()).complete(System.nanoTime());
            }
        });
        try (var watcher = new Watcher(team.sandbox.api, ResourceType.JOB.collection(team.name), Map.of(), listener)) {
            watcher.start();
            Instant end = Instant.now().plus(time);
            await().pollInSameThread()
                    .pollInterval(Duration.ofMillis(300))
                    .atMost(time.plus(Team.PATIENCE))
                    .until(() -> {
                        String name = "j" + ++submitted;
                        long began = System.nanoTime();
                        team.sandbox.api.call(Request.post(
                                ResourceType.JOB.collection(team.name),
                                Team.lasting("0s", job(name, "q", 1, "cpu: 1m"))));
                        waits.add(
                                (releaseOf.apply(name).get(Team.PATIENCE.toSeconds(), TimeUnit.SECONDS) - began) / 1e6);
                        return Instant.now().isAfter(end);
                    });
        }
        return waits;
    }

    @Test
    @Tag("operators")
    void theOthersJobsAreAllAdmittedAndNoReplicaEnds() throws IOException {
        try (Replicas replicas = twoReplicas()) {
            Replicas.Replica leader = replicas.leader();
            HostileTenant tenant = hostileTo(replicas, "TEAM-hostile");
            try (tenant) {
                submitFor(Duration.ofSeconds(Long.getLong("sluice.hostileSeconds", 300)));
            }
            System.out.println(tenant.answers);

            assertThat(team.workloads()).hasSize(submitted).allMatch(workload -> workload.is("Admitted"));
            assertThat(replicas.leader()).isEqualTo(leader);
            assertThat(replicas.all).allSatisfy(replica -> {
                assertThat(replica.isAlive()).isTrue();
                assertThat(replica.log).content().doesNotContain("level=ERROR", "No longer leading");
            });
            assertThat(tenant.answers)
                    .hasSize(13)
                    .allSatisfy((input, codes) -> assertThat(codes).as(input).doesNotContainKey(500));
            assertThat(tenant.answers.get("a stalled upload")).containsKey(408);
            assertThat(tenant.answers.get("a Job with a long key")).containsKey(201);

            replicas.killAll();
            replicas.start(Replicas.SHORT_LEASE, CHARTS_HEAP).ready();
            submitFor(Duration.ZERO);
            team.checkInvariants();
        }
    }

    /** Quiet and hostile minutes take turns, since the machine's speed drifts. */
    @Test
    @Tag("measurement")
    void measureTheOthersWait() throws IOException {
        try (Replicas replicas = twoReplicas()) {
            submitFor(Duration.ofSeconds(45));
            for (int round = 0; round < Integer.getInteger("sluice.repeats", 3); round++) {
                List<Double> quiet = submitFor(Duration.ofSeconds(30));
                List<Double> beside;
                HostileTenant tenant = hostileTo(replicas, "TEAM-hostile" + round);
                try (tenant) {
                    beside = submitFor(Duration.ofSeconds(60));
                }
                System.out.printf(
                        "Median wait: %.0f ms quiet, %.0f ms beside the hostile tenant (%.2fx); longest %.0f and %.0f ms%n",
                        Scores.median(quiet),
                        Scores.median(beside),
                        Scores.median(beside) / Scores.median(quiet),
                        Collections.max(quiet),
                        Collections.max(beside));
                submitFor(Duration.ofSeconds(10));
            }
        }
    }
}
