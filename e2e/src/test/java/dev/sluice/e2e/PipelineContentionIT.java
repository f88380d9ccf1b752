package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.e2e.Team.lasting;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.Watcher;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** Ten diamond-shaped pipelines, each of which needs 4 CPUs at its widest, share a quota of 5. It prints the figures in the docs. */
@Tag("operators")
class PipelineContentionIT {
    private static final int RUNS = 10;
    private static final long QUOTA = 5000;

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> team = given);

    /** Sees every change to a pod, in the order in which they were stored. */
    private static final class Observer implements Watcher.Listener {
        final CompletableFuture<Void> watching = new CompletableFuture<>();
        final Map<String, Long> released = new HashMap<>();
        final Map<String, Long> gatedSince = new HashMap<>();
        final Set<String> seen = new HashSet<>();
        long peak;
        long longestWaitNanos;
        int stalled;

        @Override
        public void listed(Iterable<JsonNode> objects, boolean firstPage) {}

        @Override
        public void listEnded(String version) {
            watching.complete(null);
        }

        @Override
        public synchronized void changed(JsonNode pod, boolean deleted) {
            String name = Key.of(pod).name();
            long cpu = Amounts.of("cpu", Quantity.parse(pod.at("/spec/containers/0/resources/requests/cpu")));
            if (seen.add(name)) {
                gatedSince.put(name, System.nanoTime());
                // Its own run never leaves it short, so only the pods of other runs can be in its way.
                stalled += inUse() + cpu > QUOTA ? 1 : 0;
            }
            if (!Team.isGated(pod)) {
                Optional.ofNullable(gatedSince.remove(name))
                        .ifPresent(since -> longestWaitNanos = Math.max(longestWaitNanos, System.nanoTime() - since));
                released.put(name, Json.textAt(pod, "/status/phase").equals("Succeeded") ? 0 : cpu);
            }
            peak = Math.max(peak, inUse());
        }

        private long inUse() {
            return released.values().stream().mapToLong(Long::longValue).sum();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {Keys.WHOLE_RUN, Keys.POD_BY_POD})
    void usageStaysWithinQuotaAndOnlyWholeRunsNeverStall(String mode) {
        team.withQueue("cpu=5", "")
                .kubectl("annotate", "localqueue/q", Keys.TEKTON_ADMISSION + "=" + mode)
                .ok();
        var observer = new Observer();
        long began = System.nanoTime();
        try (var watcher = new Watcher(team.sandbox.api, ResourceType.POD.collection(team.name), Map.of(), observer)) {
            watcher.start();
            observer.watching.join();
            team.apply(IntStream.range(0, RUNS)
                    .mapToObj(i -> lasting("1s", pipelineRun("TEAM/r" + i, "a:1 b:2<a c:2<a d:1<b,c")))
                    .toArray(JsonNode[]::new));
            await().atMost(Duration.ofMinutes(4))
                    .pollInterval(Duration.ofMillis(500))
                    .untilAsserted(() -> assertThat(team.list(ResourceType.PIPELINE_RUN, "TEAM"))
                            .hasSize(RUNS)
                            .allMatch(run -> Json.textAt(run, "/status/conditions/0/reason")
                                    .equals("Succeeded")));
        }
        double spent = team.list(ResourceType.PIPELINE_RUN, "TEAM").stream()
                .mapToLong(run -> Duration.between(
                                Instant.parse(Json.textAt(run, "/status/startTime")),
                                Instant.parse(Json.textAt(run, "/status/completionTime")))
                        .toSeconds())
                .average()
                .orElseThrow();
        synchronized (observer) {
            System.out.printf(
                    "%s: peak %d m, %d of %d pods stalled, longest gate %.1f s, mean timeout spent %.1f s, all done in %.0f s%n",
                    mode,
                    observer.peak,
                    observer.stalled,
                    observer.seen.size(),
                    observer.longestWaitNanos / 1e9,
                    spent,
                    (System.nanoTime() - began) / 1e9);
            assertThat(observer.seen).hasSize(4 * RUNS);
            assertThat(observer.peak).isBetween(4000L, QUOTA);
            assertThat(observer.stalled > 0)
                    .as("%d pods waited for another run", observer.stalled)
                    .isEqualTo(mode.equals(Keys.POD_BY_POD));
        }
    }
}
