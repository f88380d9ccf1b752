package dev.sluice.e2e;

import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.launcher.client.Jobs;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.node.ObjectNode;

/** Local files that do not fit in a Secret. */
@Tag("operators")
class LargeWorkdirIT {
    @TempDir
    Path folder;

    private Team team;
    private Launches launches;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.executing(given -> team = given);

    /** Returns the checksum of the one file in the folder {@code code}. */
    private String withLargeFolder() throws IOException {
        team.withQueue("cpu=2", "");
        launches = new Launches(team, folder);
        byte[] noise = new byte[3 << 20];
        new Random(1).nextBytes(noise);
        Path file = Files.write(Files.createDirectories(folder.resolve("code")).resolve("weights"), noise);
        return Command.run("cksum", file.toString()).ok().split(" ", 2)[0];
    }

    private String leftovers() {
        return team.kubectl("get", "jobs,pvc,services", "-o", "name").ok();
    }

    @Test
    void aMembersSweepSharesOneUploadThatOutlivesItsPodsAndGoesWithTheLastJob() throws IOException {
        String checksum = withLargeFolder();
        team.kubectl("label", "namespace", "TEAM", "pod-security.kubernetes.io/enforce=restricted")
                .ok();
        // This queues the server too, beside jobs that take the whole quota.
        team.apply(Manifests.localQueue("TEAM/default", "TEAM"));
        ObjectNode member = Yaml.parse(team.kubectl("config", "view", "--raw").ok());
        member.withObject("/users/0")
                .putObject("user")
                .put("token", team.tokenOf(team.name, "launcher-user-role", "kueue-batch-user-role"));
        Command launch = launches.command(
                """
num_nodes: 2
workdir: code
run: |
  test $SKYPILOT_JOB_RANK = 0 && exec sleep 600
  test "$(cksum < weights)" = "%s 3145728" || exit 9
  echo "[$SKYPILOT_JOB_RANK, $SKYPILOT_NUM_JOBS, $(id -u)]" > $KONDUKTOR_OUTPUT_DIR/result.json
""".formatted(checksum),
                "--num-jobs=2",
                "--kubeconfig=" + Files.write(folder.resolve("member"), Json.bytes(member)));
        var jobs = new Jobs(launches.caller());
        List<TaskGroup> sweep =
                launch.ok().lines().map(id -> jobs.find(id, true)).toList();
        assertThat(launch.errors()).contains("100%, 3.0 MiB of 3.0 MiB").doesNotContain("Warning");
        assertThat(team.list(ResourceType.SECRET, "TEAM"))
                .allMatch(secret -> secret.toString().length() < 5000);
        launches.expect(sweep.get(0), State.RUNNING);

        team.kubectl("delete", "pods", "--selector=" + Marks.UPLOAD_SERVER).ok();
        team.kubectl(
                        "delete",
                        "pod",
                        sweep.get(0).podName(sweep.get(0).spec().tasks().get(0), 1, 1))
                .ok();
        eventually(() -> assertThat(launches.now(sweep.get(0)).progressOf(0))
                .extracting("attempt", "state")
                .containsExactly(2, State.RUNNING));
        jobs.stop(sweep.get(0));
        assertThat(launches.result(sweep.get(1))).isEqualTo("[1, 2, 1000]");
        eventually(() -> assertThat(leftovers()).isEmpty());
    }

    @Test
    void anInterruptedUploadLeavesNothing() throws IOException, InterruptedException {
        withLargeFolder();
        team.apply(Manifests.localQueue("TEAM/default", "TEAM"));
        team.patch("clusterqueue/TEAM", "spec: {stopPolicy: Hold}");
        var builder = new ProcessBuilder(
                        Archive.LAUNCHER.toString(),
                        "launch",
                        "--workdir=" + folder.resolve("code"),
                        "--kubeconfig="
                                + Files.writeString(
                                        folder.resolve("admin"),
                                        team.kubectl("config", "view", "--raw").ok()),
                        "--namespace=" + team.name,
                        "ls")
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("log").toFile());
        Process launch = builder.start();
        try {
            eventually(() -> assertThat(leftovers().lines()).hasSize(3));
            assertThat(team.list(ResourceType.JOB, "TEAM")
                            .get(0)
                            .at("/spec/activeDeadlineSeconds")
                            .intValue())
                    .as("the deadline that removes it if the client is killed")
                    .isEqualTo(600);
        } finally {
            launch.destroy();
        }
        assertThat(launch.waitFor(30, TimeUnit.SECONDS)).isTrue();
        eventually(() -> assertThat(leftovers()).isEmpty());
        assertThat(team.list(ResourceType.TASK_GROUP, "TEAM")).isEmpty();
    }
}
