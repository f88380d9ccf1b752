package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.rayClusterSpec;
import static dev.sluice.api.Manifests.rayCluster;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Yaml;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Launched jobs on a job queue's Ray cluster. No Ray runs, so an annotation says what its dashboard has as their log. */
@Tag("operators")
class RayTaskIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> team = given);

    @Test
    void aJobsLogIsShownAndItsResultOutlivesTheCluster(@TempDir Path folder) {
        var launches = new Launches(team.withQueue("cpu=2", ""), folder);
        Path cluster = launches.file(Yaml.write(rayCluster("TEAM/r", "q", "").set("spec", rayClusterSpec())));
        Command launch = launches.command("""
name: tune
entrypoint: python tune.py
job_queue_config: {job_queue_spec: {name: shared, ray_cluster: %s}}
config: {kubernetes: {pod_config: {metadata: {annotations: {
  sandbox.sluice.dev/run-time: 0s, sandbox.sluice.dev/log: "épreuve 1\\n[sluice-result 4 WzQyXQ==]\\n"}}}}}
""".formatted(cluster), "--wait");
        assertThat(launch.ok()).isEqualTo("[42]\n");
        assertThat(launch.errors()).containsOnlyOnce("épreuve 1");
        assertThat(team.sluice("jobs", "logs", "tune").ok()).isEqualTo("épreuve 1\n");
        team.sluice("job-queues", "stop", "shared").ok();
        team.expectState("0", 0, 0);
        assertThat(team.sluice("result", "tune").ok()).isEqualTo("[42]\n");
        assertThat(team.sluice("jobs", "logs", "tune").ok()).contains("has stopped, and took its logs along");
    }
}
