package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.JobManifests.jobSet;
import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A manager, a worker that runs Sluice and one that runs Kueue, joined by {@code sluice clusters add}. */
@Tag("operators")
class MultiClusterIT {
    private static final String ON_SLUICE = "queue=sluice";
    private static final String ON_KUEUE = "queue=kueue";

    private Team team;
    private Team sluice;
    private Team kueue;

    @RegisterExtension
    private final OnSandbox sandbox = OnSandbox.own(
            "workers",
            own -> team = own,
            "--workers=2",
            "--worker-queues=sluice,kueue",
            "--exec",
            "--with=tekton,jobset");

    @BeforeEach
    void addQueues() {
        sluice = new Team(team.sandbox.worker(1), team.name).withQueue("cpu=4 memory=64Gi", "");
        kueue = new Team(team.sandbox.worker(2), team.name).withQueue("cpu=4 memory=64Gi", "");
        team.withQueue("cpu=16 memory=128Gi", "admissionChecksStrategy: {admissionChecks: [{name: workers}]}");
        team.kubectl("label", "mkc/worker-1", ON_SLUICE).ok();
        team.kubectl("label", "mkc/worker-2", ON_KUEUE).ok();
    }

    @AfterEach
    void noRightWasMissing() {
        assertThat(team.sandbox.log() + sluice.sandbox.log()).doesNotContain("level=WARN", "level=ERROR");
    }

    private Team workerOf(String selector) {
        return selector.equals(ON_SLUICE) ? sluice : kueue;
    }

    private static ObjectNode on(String selector, ObjectNode job) {
        return annotate(job, DispatchKeys.WORKERS, selector);
    }

    @ParameterizedTest
    @ValueSource(strings = {ON_SLUICE, ON_KUEUE})
    void aJobIsFollowedHeldAndResumedFromTheManager(String selector) {
        Team worker = workerOf(selector);
        String name = worker.equals(sluice) ? "worker-1" : "worker-2";
        List.of(team, worker)
                .forEach(each -> each.apply(Team.priorityClass("TEAM-low", 1), Team.priorityClass("TEAM-high", 9)));
        worker.apply(annotate(job("TEAM/local", "q", 1, "cpu: 4"), Keys.EXPECTED_RUNTIME, "1h"))
                .expectAdmitted("local");
        team.apply(label(on(selector, job("TEAM/j", "q", 2, "cpu: 1")), Keys.PRIORITY_CLASS, "TEAM-low"));
        eventually(() -> assertThat(team.sluice("why", "j").ok())
                .contains(
                        "On " + name + ", with 0 ahead of it",
                        "cpu",
                        worker.equals(sluice) ? "judging by expected run times" : "no estimate"));
        assertThat(team.sluice("pending").ok()).contains("job/j", "On " + name + ": ");
        team.kubectl("label", "--overwrite", "job/j", Keys.PRIORITY_CLASS + "=TEAM-high")
                .ok();
        worker.expectAt("workload/" + team.workloadOf("j").key().name(), "/spec/priority", "9");

        worker.kubectl("delete", "job/local").ok();
        team.expectAt("job/j", "/status/ready", "2");
        assertThat(team.sluice("why", "j").ok()).contains("runs on the worker " + name);
        assertThat(team.pods(any -> true)).isEmpty();

        team.sluice("hold", "j", "--evict").ok();
        team.expect("j", "QuotaReserved=False/Deactivated");
        eventually(() -> assertThat(worker.list(ResourceType.JOB, "TEAM")).isEmpty());
        team.sluice("resume", "j").ok();
        eventually(() -> assertThat(
                        worker.pods(pod -> Team.isRunning(pod) && !Meta.of(pod).deleting()))
                .hasSize(2));
        worker.finish("--all");
        team.expect("j", "Finished=True/Succeeded");
        assertThat(team.get("job/j").at("/status/succeeded").intValue()).isEqualTo(2);
        assertThat(team.metrics())
                .contains("multikueue_workloads_admitted_total{cluster=\"" + name + "\",cluster_queue=\"TEAM\"} 2");

        team.kubectl("delete", "job/j").ok();
        eventually(() -> assertThat(worker.workloads()).isEmpty());
    }

    @ParameterizedTest
    @ValueSource(strings = {ON_SLUICE, ON_KUEUE})
    void aJobSetAndPodsEndAsTheirCopiesDo(String selector) {
        Team worker = workerOf(selector);
        team.apply(on(selector, jobSet("TEAM/set")));
        worker.expectRunningPods(3);
        // A JobSet that is released before its operator sees it has no list of conditions to add to.
        worker.kubectl("patch", "jobset/set", "--subresource=status", "--type=merge", "-p", """
        {"status": {"conditions": [{"type": "Custom", "status": "True", "reason": "Told", "message": "42", "lastTransitionTime": "2026-01-01T00:00:00Z"}]}}""")
                .ok();
        worker.finish("--all");
        team.expect("set", "Finished=True/Succeeded");
        assertThat(team.get("jobset/set").at("/status/conditions").findValuesAsString("type"))
                .contains("Custom", "Completed");

        team.apply(Stream.of(
                        pod("TEAM/lone", "q", "cpu: 1"),
                        groupPod("TEAM/g0", "group", 2, "cpu: 1"),
                        groupPod("TEAM/g1", "group", 2, "cpu: 1"))
                .map(pod -> on(selector, Team.lasting("1s", pod)))
                .toArray(JsonNode[]::new));
        List.of("lone", "g0").forEach(pod -> team.expect(pod, "Finished=True/Succeeded"));
        assertThat(team.pods(Team::isGated)).hasSize(3);
        team.kubectl("delete", "pods", "--all").ok();
        eventually(() -> assertThat(worker.pods(pod -> Meta.of(pod).controller().isEmpty()))
                .isEmpty());
    }

    @Test
    void aRunEndsOnItsWorkerAndAnotherIsCancelledFromTheManager() {
        team.apply(
                on(ON_SLUICE, Team.lasting("1s", pipelineRun("TEAM/short", "a:1 b:1<a"))),
                on(ON_SLUICE, pipelineRun("TEAM/long", "a:1")));
        team.expect("short", "Finished=True/Succeeded");
        assertThat(team.get("pipelinerun/short").at("/status/childReferences")).hasSize(2);
        assertThat(team.list(ResourceType.TASK_RUN, "TEAM")).isEmpty();
        team.patch("pipelinerun/long", "spec: {status: Cancelled}");
        team.expectAt("pipelinerun/long", "/status/conditions/0/reason", "Cancelled");
        sluice.expect("long", "Finished=True/Failed");
    }

    @Test
    void aPipelineOfTasksGetsItsFilesAndSecretsAndItsResultComesBack(@TempDir Path folder) throws IOException {
        Files.writeString(folder.resolve("input.txt"), "from a file");
        team.kubectl("create", "secret", "generic", "other", "--from-literal=k=v")
                .ok();
        Command launch = new Launches(team, folder).command("""
        name: first
        run: echo one
        ---
        name: second
        file_mounts: {/tmp/input.txt: %s}
        secrets: {TOKEN: abc}
        run: |
          echo "printed $TOKEN"
          echo "{\\"read\\": \\"$(cat /tmp/input.txt)\\"}" > "$KONDUKTOR_OUTPUT_DIR/result.json"
        """.formatted(folder.resolve("input.txt")), "--wait");
        assertThat(launch.ok()).isEqualToIgnoringWhitespace("{\"read\": \"from a file\"}");
        assertThat(launch.errors()).contains("printed abc");
        String group = Key.of(team.list(ResourceType.TASK_GROUP, "TEAM").get(0)).name();
        assertThat(team.sluice("jobs", "logs", group).ok()).contains("printed abc");
        eventually(() -> assertThat(sluice.list(ResourceType.SECRET, "TEAM"))
                .singleElement()
                .matches(secret -> Key.of(secret).name().startsWith(group)));
        team.sluice("jobs", "delete", group).ok();
        eventually(() -> assertThat(sluice.list(ResourceType.SECRET, "TEAM")).isEmpty());
    }

    @Test
    void logsAreForThoseWhoMayReadTheJobAndOnlyOfItsOwnPods() {
        team.apply(with(
                on(ON_SLUICE, job("TEAM/j", "q", 1, "cpu: 1")),
                "/spec/template/spec/containers/0",
                "command: [echo, hello]"));
        sluice.apply(with(pod("TEAM/private", "", "cpu: 1"), "/spec/containers/0", "command: [echo, private]"));
        team.expect("j", "Finished=True/Succeeded");
        assertThat(team.sluice("jobs", "logs", "job/j").ok()).isEqualTo("hello\n");
        String route = Team.VISIBILITY + "v1beta2/namespaces/TEAM/workloads/"
                + team.workloadOf("j").key().name() + "/log?pod=";
        assertThat(team.kubectl("get", "--raw", route + "private").errors()).contains("has no pod");

        String pod = Key.of(sluice.pods(each -> Meta.of(each).controller().isPresent())
                        .get(0))
                .name();
        team.tokenOf("TEAM", "kueue-pending-workloads-lq-viewer-role");
        assertThat(team.kubectl("get", "--raw", route + pod, "--as=system:serviceaccount:TEAM:default")
                        .errors())
                .contains("cannot get resource \"jobs\"");
        team.tokenOf("TEAM", "kueue-job-viewer-role");
        eventually(() -> assertThat(team.kubectl("get", "--raw", route + pod, "--as=system:serviceaccount:TEAM:default")
                        .output())
                .isEqualTo("hello\n"));
    }

    @Test
    void usersAreToldWhatHoldsAJobUp() {
        team.apply(
                on(ON_SLUICE, job("TEAM/runs", "q", 1, "cpu: 1")),
                on(ON_SLUICE, job("TEAM/big", "q", 1, "cpu: 9")),
                with(job("TEAM/foreign", "q", 1, "cpu: 1"), "/spec", "managedBy: example.com/own"));
        eventually(() -> assertThat(team.sluice("why", "foreign").ok())
                .contains("was rejected by an admission check", "managedBy"));
        team.expectAt("job/runs", "/status/ready", "1");
        assertThat(sluice.sluice("hold", "runs", "--evict").errors()).contains("Hold it there");
        team.expectAt("job/big", "/status/conditions/0/type", "Suspended");
        eventually(() -> assertThat(
                        team.workloadOf("big").status().admissionChecks().get(0).message())
                .contains("ExceedsMaxQuota"));

        team.patch("clusterqueue/TEAM", "spec: {admissionChecksStrategy: null}");
        eventually(() -> assertThat(team.sluice("why", "big").ok())
                .contains("has no MultiKueue check", "Check: workers: It waits on worker-1"));
        eventually(() -> assertThat(sluice.workloads()).hasSize(1));
    }

    @Test
    void workersAreListedInBothVersionsAndTheManagersAccountReadsNoSecret() {
        eventually(() -> assertThat(team.sluice("clusters").ok())
                .containsPattern("worker-1 +Connected.*jobs stop")
                .containsPattern("worker-2 +Connected.*jobs go on.*TaskGroup"));
        assertThat(Json.textAt(
                        team.get("multikueueclusters.v1beta1.kueue.x-k8s.io/worker-1"), "/spec/kubeConfig/location"))
                .isEqualTo("worker-worker-1");
        String account = "--as=system:serviceaccount:sluice-system:sluice-" + DispatchKeys.leaseName("multikueue");
        assertThat(sluice.kubectl("auth", "can-i", "create", "jobs", account).output())
                .startsWith("yes");
        assertThat(sluice.kubectl("auth", "can-i", "get", "secrets", account).output())
                .startsWith("no");
        assertThat(team.sluice("clusters", "add", "itself").errors()).contains("cannot be its own worker");
        team.apply(job("TEAM/big", "q", 1, "cpu: 9"), localQueue("TEAM/here", "absent"));
        assertThat(team.kubectl("label", "--overwrite", "job/big", Keys.QUEUE_NAME + "=here")
                        .errors())
                .contains("cannot move between");
    }
}
