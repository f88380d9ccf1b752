package dev.sluice.e2e;

import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.Request;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Prints the time from a signal to the leader until a new Workload is admitted, with the default lease of 15 s. */
@Tag("measurement")
class FailoverMeasurementIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own("failover", given -> team = given);

    @Test
    void measure() throws IOException {
        team.withQueue("cpu=99", "");
        try (var replicas = new Replicas(team.sandbox, 1).two("")) {
            for (String signal : List.of("TERM", "TERM", "TERM", "KILL", "KILL", "KILL")) {
                Key key = new Key(team.name, "w" + replicas.all.size());
                Replicas.Replica leader = replicas.leader();
                long began = System.nanoTime();
                leader.signal(signal);
                replicas.leader();
                eventually(() -> assertThat(team.sandbox
                                .api
                                .send(Request.post(
                                        Kind.WORKLOAD.type().collection(team.name),
                                        workload(key.toString(), "q", 0, podSet("main", 1, "cpu: 1"))))
                                .join()
                                .ok())
                        .isTrue());
                Awaitility.await()
                        .atMost(Team.PATIENCE)
                        .pollInterval(Duration.ofMillis(10))
                        .until(() -> Json.decode(
                                        team.sandbox.api.call(
                                                Request.get(Kind.WORKLOAD.type().path(key))),
                                        Workload.class)
                                .is("Admitted"));
                System.out.printf("SIG%s: %.2f s%n", signal, (System.nanoTime() - began) / 1e9);
                replicas.start("", "").ready();
            }
            team.checkInvariants();
        }
    }
}
