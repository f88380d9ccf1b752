package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** Pipelines drawn from a seed compete for two architectures under the real Tekton. */
@Tag("operators")
class RandomPipelinesIT {
    private static final long SEED = Long.getLong("sluice.seed", 1);
    private static final int RUNS = 36;

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> team = given);

    @Test
    void eachEndsFreesItsQuotaAndNeverUsesMoreThanItReserved(@TempDir Path folder) {
        System.out.println("Drawing pipelines with -Dsluice.seed=" + SEED);
        String quotas = " cpu=6 memory=2Gi pods=12";
        // Nested pipelines are still an alpha feature of Tekton's.
        team.sandbox
                .kubectl(
                        "",
                        List.of(
                                "patch",
                                "-n",
                                "tekton-pipelines",
                                "configmap/feature-flags",
                                "-p",
                                "{\"data\": {\"enable-api-fields\": \"alpha\"}}"))
                .ok();
        team.apply(
                flavor("TEAM-amd64", "nodeLabels: {" + RandomPipelines.ARCH + ": amd64}"),
                flavor("TEAM-arm64", "nodeLabels: {" + RandomPipelines.ARCH + ": arm64}"),
                clusterQueue("TEAM", "TEAM-amd64" + quotas + "; TEAM-arm64" + quotas, ""),
                localQueue("TEAM/q", "TEAM"),
                object(
                        new ResourceType("", "v1", "PersistentVolume", "persistentvolumes"),
                        "TEAM",
                        "accessModes: [ReadWriteMany], capacity: {storage: 1Gi}, storageClassName: TEAM, hostPath: {path: /unused}"),
                object(
                        ResourceType.CLAIM,
                        "TEAM/data",
                        "accessModes: [ReadWriteMany], storageClassName: TEAM, resources: {requests: {storage: 1Gi}}"));
        try (var server = new DefinitionServer(folder);
                var history = new PipelineHistory(team)) {
            var pipelines = new RandomPipelines(SEED, server);
            List<RandomPipelines.Drawn> drawn = IntStream.range(0, RUNS)
                    .mapToObj(i -> pipelines.next("r" + i))
                    .toList();
            assertThat(drawn.stream().flatMap(each -> each.features().stream()))
                    .contains(
                            "runAfter",
                            "matrix",
                            "matrix from a result",
                            "finally",
                            "when",
                            "retries",
                            "claim",
                            "nested",
                            "placement",
                            "http",
                            "git",
                            "bundles",
                            "remote pipeline");
            team.apply(
                    Stream.concat(pipelines.inCluster().stream(), drawn.stream().map(RandomPipelines.Drawn::run))
                            .toArray(JsonNode[]::new));

            await().pollInterval(Duration.ofSeconds(2))
                    .atMost(Duration.ofMinutes(6))
                    .untilAsserted(() -> assertThat(verdicts()).noneMatch(verdict -> verdict.contains(" Unknown ")));
            assertThat(verdicts()).hasSizeGreaterThanOrEqualTo(RUNS).allMatch(verdict -> verdict.contains(" True "));
            Team.eventually(() -> assertThat(team.workloads())
                    .hasSizeGreaterThanOrEqualTo(RUNS)
                    .noneMatch(Workload::live));
            team.expectState("0", 0, 0);
            assertThat(history.checkNoRunEverExceededItsReservation(
                            Map.of("cpu", 6000L, "memory", 2L << 30, "pods", 12L)))
                    .as("the runs that grew")
                    .isNotEmpty()
                    .isSubsetOf(drawn.stream()
                            .filter(each -> !each.foreseeable())
                            .map(each -> Key.of(each.run()).name())
                            .toList());
        }
    }

    private List<String> verdicts() {
        return team.list(ResourceType.PIPELINE_RUN, team.name).stream()
                .map(run -> Key.of(run).name() + " "
                        + run.at("/status/conditions/0/status").asString("Unknown") + " "
                        + Json.textAt(run, "/status/conditions/0/message"))
                .toList();
    }
}
