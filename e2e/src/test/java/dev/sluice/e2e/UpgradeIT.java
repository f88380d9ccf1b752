package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.elasticJob;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.TopologyManifests.indexedJob;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** From the released commit to today's build, by the steps of the manual. */
@Tag("operators")
class UpgradeIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own("upgrade", given -> team = given, "--with=tekton");

    private void install(String launcher) {
        String manifests = team.sandbox
                .run(
                        "",
                        List.of(
                                launcher,
                                "manifests",
                                "--host=127.0.0.1",
                                "--config=" + team.sandbox.folder.resolve("sluice.yaml")))
                .ok();
        team.sandbox
                .kubectl(manifests, List.of("apply", "--server-side", "-f", "-"))
                .ok();
    }

    private void serve(String launcher) throws IOException {
        Path folder = team.sandbox.folder;
        team.sandbox.stop("sluice");
        int logStart = team.sandbox.log().length();
        team.sandbox.start(
                "sluice",
                launcher,
                "serve",
                "--kubeconfig=" + folder.resolve("sluice.kubeconfig"),
                "--config=" + folder.resolve("sluice.yaml"));
        eventually(() -> assertThat(team.sandbox.log().substring(logStart)).contains("is admitting workloads"));
    }

    private List<String> runningPods() {
        return team.pods(pod -> Team.isRunning(pod) && !Meta.of(pod).deleting()).stream()
                .map(pod -> Key.of(pod).name() + " " + Meta.of(pod).uid() + " " + Json.textAt(pod, "/spec/nodeName"))
                .toList();
    }

    @Test
    void nothingRestartsOrLosesItsPlace() throws IOException {
        String released = Released.launcher();
        team.kubectl("delete", "mutatingadmissionpolicybinding,validatingadmissionpolicybinding", OutageKeys.POLICY)
                .ok();
        install(released);
        serve(released);

        var racks = new Racks(team).withQueue("", "b/r/a=2 b/s/c=1");
        team.apply(
                flavor("TEAM-plain", "nodeLabels: {kubernetes.io/arch: amd64}"),
                clusterQueue("TEAM-plain", "TEAM-plain cpu=6", "queueingStrategy: StrictFIFO"),
                whole(localQueue("TEAM/plain", "TEAM-plain")));
        team.expectAt("localqueue/plain", "/status/conditions/0/reason", "Ready");
        team.apply(
                indexedJob("TEAM/placed", 2, "required-topology=rack"),
                job("TEAM/runs", "plain", 1, "cpu: 1"),
                label(elasticJob("TEAM/elastic", 1), Keys.QUEUE_NAME, "plain"),
                label(pipelineRun("TEAM/run", "a:1 b:2<a"), Keys.QUEUE_NAME, "plain"));
        Path task = Files.writeString(team.sandbox.folder.resolve("task.yaml"), "{name: task, run: sleep 600}");
        team.sandbox
                .run("", List.of(released, "launch", task.toString(), "--detach", "--queue=plain", "-n", team.name))
                .ok();
        team.expectRunningPods(6);
        team.patch("job/elastic", "spec: {parallelism: 2}");
        team.expectRunningPods(7);
        team.apply(job("TEAM/z-first", "plain", 1, "cpu: 1"), pod("TEAM/a-second", "plain", "cpu: 1"));
        Runnable bothWait =
                () -> eventually(() -> assertThat(team.page("v1beta2/clusterqueues/TEAM-plain/pendingworkloads"))
                        .containsExactly("z-first", "a-second"));
        bothWait.run();
        List<String> pods = runningPods();
        List<String> admitted = team.admitted();

        install(Archive.LAUNCHER.toString());
        serve(Archive.LAUNCHER.toString());
        int logStart = team.sandbox.log().length();
        bothWait.run();
        team.checkInvariants();
        assertThat(team.admitted()).isEqualTo(admitted);
        assertThat(runningPods()).isEqualTo(pods);

        // Each goes on under today's build, which takes longer than it lets a pod run beyond its quota.
        team.finish("run-a-pod");
        team.expectAt("pod/run-b-pod", "/status/phase", "Running");
        team.finish("run-b-pod");
        team.expect("run", "Finished=True/Succeeded");
        team.expectAt("pod/a-second", "/status/phase", "Running");
        racks.expectPlace("placed", "main", "a 2");
        team.expectRunningPods(8);
        assertThat(runningPods())
                .containsAll(pods.stream()
                        .filter(pod -> !pod.startsWith("run-a-pod"))
                        .toList());
        assertThat(team.workloads())
                .noneMatch(workload -> workload.condition(Conditions.EVICTED).isPresent());
        assertThat(team.events()).doesNotContain("PodBeyondQuota", "Stopped");
        assertThat(team.sandbox.log().substring(logStart)).doesNotContain("level=ERROR");
        team.checkInvariants();
    }
}
