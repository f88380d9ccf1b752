package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.sharing;
import static dev.sluice.api.JobManifests.task;
import static dev.sluice.api.JobManifests.taskRun;
import static dev.sluice.api.JobManifests.taskSpec;
import static dev.sluice.api.JobManifests.tasks;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.e2e.Team.eventually;
import static dev.sluice.e2e.Team.lasting;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.request.PodRequests;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Runs under Tekton's controller and its webhook. */
@Tag("operators")
class TektonIT {
    private static final String REQUESTS = "kueue.konflux-ci.dev/requests-";
    private static final String ASSISTED =
            "workspaces: [{name: data, volumeClaimTemplate: {spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}}]";

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> team = given);

    private void expectReason(String run, String reason) {
        team.expectAt(run, "/status/conditions/0/reason", reason);
    }

    @Test
    void theTasksOfAnOrphanedRunEndOnItsQuota() {
        team.apply(flavor("TEAM", ""), clusterQueue("TEAM", "TEAM cpu=3", ""), whole(localQueue("TEAM/q", "TEAM")));
        team.expectAt("localqueue/q", "/status/conditions/0/reason", "Ready");
        team.apply(pipelineRun("TEAM/r", "a:1 b:2")).expectState("3", 2, 0);
        team.kubectl("delete", "pipelinerun/r", "--cascade=orphan").ok();
        team.apply(pod("TEAM/next", "q", "cpu: 3")).expectWaiting("next");
        team.expectState("3", 2, 1);
        team.finish("r-a-pod", "r-b-pod");
        expectReason("taskrun/r-a", "Succeeded");
        expectReason("taskrun/r-b", "Succeeded");
        team.expectAdmitted("next");
    }

    @Test
    void aRunWaitsPendingThenShrinksItsEnvelopeAsItGoes() {
        team.apply(
                flavor("TEAM", "nodeLabels: {kubernetes.io/os: linux}"),
                clusterQueue("TEAM", "TEAM cpu=5 pods=9", ""),
                whole(localQueue("TEAM/default", "TEAM")));
        team.expectAt("localqueue/default", "/status/conditions/0/reason", "Ready");
        ObjectNode run = with(pipelineRun("TEAM/r", "a:1 b:2<a c:3<a"), "/spec", "timeouts: {pipeline: 59s}");
        run.withObject("/metadata").remove("labels");
        run.withArray("/spec/pipelineSpec/tasks").add(yaml("name: d, runAfter: [b, c], taskRef: {name: last}"));
        team.apply(pod("TEAM/blocker", "", "cpu: 1"), run);
        assertThat(team.expectEvent("ErrWorkloadCompose"))
                .contains("task d", "Task " + team.name + "/last doesn't exist");
        team.apply(task("TEAM/last", "500m"));
        team.expectWaiting("r");
        expectReason("pipelinerun/r", "PipelineRunPending");
        assertThat(team.get("pipelinerun/r").path("status").has("startTime")).isFalse();
        var asHeld = (ObjectNode) team.get("pipelinerun/r").path("spec");

        team.finish("blocker");
        team.expectState("5", 1, 0);
        team.expectAt("pod/r-a-pod", "/spec/nodeSelector/kubernetes.io~1os", "linux");
        team.finish("r-a-pod");
        team.expectState("5", 2, 0);
        team.finish("r-c-pod");
        team.expectState("2", 1, 0);
        team.finish("r-b-pod");
        team.expectState("500m", 1, 0);
        team.finish("r-d-pod");
        team.expect("r", "Finished=True/Succeeded");
        assertThat(team.get("pipelinerun/r").path("spec")).isEqualTo(asHeld.without("status"));
        assertThat(team.workloads()).hasSize(2);
    }

    @Test
    void aStartedRunIsPreemptedOnlyOnceItsQueueOptsIn() {
        ObjectNode run = whole(pipelineRun("TEAM/r", "a:2"));
        run.withObject("/spec/pipelineSpec").set("finally", tasks("tidy:1"));
        team.withQueue("cpu=2", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(Team.priorityClass("TEAM", 9), run);
        team.expectState("2", 1, 0);
        team.apply(label(pod("TEAM/urgent", "q", "cpu: 2"), Keys.PRIORITY_CLASS, "TEAM"));
        team.expect("urgent", "QuotaReserved=False/WaitingForQuota");

        team.kubectl("annotate", "clusterqueue/TEAM", Keys.PREEMPT_STARTED_RUNS + "=true")
                .ok();
        team.expectAt("pipelinerun/r", "/spec/status", "CancelledRunFinally");
        eventually(() -> assertThat(team.pods(Team::isRunning))
                .map(pod -> Key.of(pod).name())
                .containsExactly("r-tidy-pod"));
        team.finish("r-tidy-pod");
        team.expect("r", "Finished=True/Failed");
        team.expectAdmitted("urgent");
    }

    @Test
    void aRunThatItsAuthorMarkedPendingStaysSoAndACancellationStands() {
        team.withQueue("cpu=2", "")
                .apply(
                        with(
                                lasting("0s", whole(pipelineRun("TEAM/later", "a:1"))),
                                "/spec",
                                "status: PipelineRunPending"),
                        whole(pipelineRun("TEAM/large", "a:3")),
                        lasting("0s", whole(taskRun("TEAM/alone", "taskSpec: " + taskSpec("2")))));
        team.expect("alone", "Finished=True/Succeeded");
        expectReason("pipelinerun/later", "PipelineRunPending");
        assertThat(team.workloads()).hasSize(2);

        assertThat(team.kubectl("patch", "pipelinerun/later", "--type=merge", "-p", "{\"spec\": {\"status\": null}}")
                        .errors())
                .isEmpty();
        team.expect("later", "Finished=True/Succeeded");
        team.patch("pipelinerun/large", "spec: {status: null}");
        team.expectAt("pipelinerun/large", "/spec/status", "PipelineRunPending");
        team.patch("pipelinerun/large", "spec: {status: Cancelled}");
        team.expect("large", "Finished=True/Failed");
    }

    private static ObjectNode assisted(String name) {
        ObjectNode run = with(
                with(pipelineRun(name, "a:1"), "/spec", ASSISTED), "/spec/pipelineSpec", "workspaces: [{name: data}]");
        return with(run, "/spec/pipelineSpec/tasks/0", "workspaces: [{name: data}]");
    }

    @Test
    void theAffinityAssistantIsNeverQueuedApartFromItsRun() {
        team.withQueue("cpu=2 memory=1Gi", "").apply(whole(assisted("TEAM/whole")));
        team.expectAdmitted("whole");
        eventually(() -> assertThat(team.pods(pod -> !Team.isGated(pod))).hasSize(2));
        team.expectAt("clusterqueue/TEAM", "/status/flavorsReservation/0/resources/0/total", "1050m");

        team.apply(assisted("TEAM/piecemeal"));
        team.expectWaiting("piecemeal-a-pod");
        assertThat(team.expectEvent("TektonTimeoutRunning")).contains("timeouts keep running");
        eventually(() -> assertThat(team.pods(pod -> !Team.isGated(pod))).hasSize(3));
        assertThat(team.workloads()).hasSize(2);
    }

    private static ObjectNode volume() {
        return object(
                new ResourceType("", "v1", "PersistentVolume", "persistentvolumes"),
                "TEAM",
                "accessModes: [ReadWriteOnce], capacity: {storage: 1Gi}, storageClassName: TEAM, hostPath: {path: /unused}");
    }

    private static ObjectNode onOwnVolume(String tasks) {
        return with(
                sharing(pipelineRun("TEAM/r", tasks), "data", "a", "b"),
                "/spec/workspaces/0/volumeClaimTemplate/spec",
                "storageClassName: TEAM");
    }

    @Test
    void podByPodTheAssistantGoesToItsTasksFlavor() {
        team.apply(
                flavor("TEAM", "nodeLabels: {kubernetes.io/hostname: node-3}"),
                clusterQueue("TEAM", "TEAM cpu=1", ""),
                localQueue("TEAM/q", "TEAM"),
                volume());
        team.expectAt("localqueue/q", "/status/conditions/0/reason", "Ready");
        team.apply(onOwnVolume("a:1 b:1"));
        for (int tasks = 0; tasks < 2; tasks++) {
            team.expectState("1", 2, 1 - tasks);
            List<ObjectNode> running = team.pods(Team::isRunning);
            assertThat(running).map(pod -> Json.textAt(pod, "/spec/nodeName")).containsOnly("node-3");
            team.finish(running.stream()
                    .map(pod -> Key.of(pod).name())
                    .filter(name -> name.startsWith("r-"))
                    .toArray(String[]::new));
        }
        expectReason("pipelinerun/r", "Succeeded");
    }

    @Test
    void whyTellsOfAPodThatCannotJoinItsAssistantAndNotOfTheTaskBefore() {
        team.apply(
                flavor("TEAM", "nodeLabels: {kubernetes.io/arch: amd64}"),
                clusterQueue("TEAM", "TEAM cpu=1", ""),
                localQueue("TEAM/q", "TEAM"),
                volume());
        team.expectAt("localqueue/q", "/status/conditions/0/reason", "Ready");
        team.apply(with(
                onOwnVolume("a:1 b:1<a"),
                "/spec",
                "taskRunSpecs: [{pipelineTaskName: b, podTemplate: {nodeSelector: {kubernetes.io/arch: arm64}}}]"));
        team.expectAdmitted("r-a-pod");
        team.finish("r-a-pod");
        team.expectEvent("ErrWorkloadCompose");
        assertThat(team.sluice("why", "pipelinerun/r").ok()).contains("waits for its pod r-b-pod", "arm64");
        assertThat(team.sluice("why", "pod/r-b-pod").ok()).contains("has no Workload yet", "arm64");
    }

    @Test
    void aWaitingRunThatIsCancelledGracefullyRunsItsFinallyTasksAndEnds() {
        ObjectNode run = lasting("0s", whole(pipelineRun("TEAM/r", "a:4")));
        run.withObject("/spec/pipelineSpec").set("finally", tasks("report:100m"));
        team.withQueue("cpu=2", "").apply(run).expect("r", "QuotaReserved=False/ExceedsMaxQuota");
        team.patch("pipelinerun/r", "spec: {status: CancelledRunFinally}");
        team.expect("r", "Finished=True/Failed");
        expectReason("taskrun/r-report", "Succeeded");
    }

    @Test
    void tektonKueuesCountAndAnnotationsWork() {
        ObjectNode remote = with(
                whole(pipelineRun("TEAM/remote", "")),
                "/spec",
                "pipelineRef: {resolver: git, params: [{name: url, value: 'http://127.0.0.1:1/absent.git'}, {name: pathInRepo, value: p.yaml}]}");
        team.withQueue("cpu=9 tekton.dev/pipelineruns=1", "")
                .apply(annotate(whole(pipelineRun("TEAM/small", "a:1 b:1")), REQUESTS + "cpu", "1500m"), remote);
        assertThat(team.expectEvent("ErrWorkloadCompose")).contains("git resolver", "absent.git");
        team.expectState("1500m", 1, 1);
        assertThat(team.sluice(
                                "why",
                                "pod/" + Key.of(team.pods(Team::isGated).get(0)).name())
                        .ok())
                .contains("waits at its gate for room under its job, which was admitted");
        team.kubectl("annotate", "pipelinerun/remote", REQUESTS + "cpu=2").ok();
        assertThat(team.expect("remote", "QuotaReserved=False/WaitingForQuota")).contains("tekton.dev/pipelineruns");
        team.kubectl("delete", "pipelinerun/remote").ok();
        team.finish("--all");
        team.expect("small", "Finished=True/Succeeded");

        team.apply(annotate(whole(pipelineRun("TEAM/short", "a:2")), REQUESTS + "cpu", "1"));
        team.expect("short", "Finished=True/Failed");
        assertThat(Json.textAt(team.get("taskrun/short-a"), "/status/conditions/0/message"))
                .contains("needs 2 of cpu, but the run has reserved 1");
        assertThat(team.tryToApply(annotate(whole(pipelineRun("TEAM/bad", "a:1")), REQUESTS + "cpu", "lots"))
                        .errors())
                .contains(REQUESTS + "cpu", "not a quantity");
    }

    @Test
    void theEstimateOfATaskIsWhatItsRealPodAsksFor() {
        String task = """
                taskSpec: {
                  stepTemplate: {computeResources: {requests: {memory: 10Mi}}},
                  steps: [{name: a, image: i, script: 'true', workingDir: /workspace/w, computeResources: {requests: {cpu: 300m}}},
                          {name: b, image: i, script: 'true', computeResources: {limits: {cpu: 700m}}},
                          {name: c, image: i, script: 'true'}],
                  sidecars: [{name: s, image: i, command: [s], computeResources: {requests: {cpu: 110m}}}]},""";
        String plain =
                "taskSpec: {steps: [{name: a, image: i, command: [a]}, {name: b, image: i, command: [b]}, {name: c, image: i, command: [c]}]},";
        List<String> specs = List.of(
                task,
                task
                        + "stepSpecs: [{name: a, computeResources: {requests: {cpu: '1'}}}], sidecarSpecs: [{name: s, computeResources: {requests: {memory: 7Mi}}}]",
                task + "computeResources: {requests: {cpu: '1', memory: 100Mi}}",
                task + "computeResources: {limits: {cpu: '1'}}",
                plain + "computeResources: {limits: {cpu: '1'}}",
                plain);
        team.withQueue("cpu=99 memory=99Gi", "");
        for (String round : List.of("free", "limited")) {
            team.apply(IntStream.range(0, specs.size())
                    .mapToObj(i -> whole(taskRun("TEAM/" + round + i, specs.get(i))))
                    .toArray(JsonNode[]::new));
            team.expectRunningPods(specs.size());
            for (int i = 0; i < specs.size(); i++) {
                Map<String, Quantity> reserved = team.workloadOf(round + i)
                        .status()
                        .admission()
                        .podSetAssignments()
                        .get(0)
                        .resourceUsage();
                JsonNode pod = team.get("pod/" + round + i + "-pod").path("spec");
                assertThat(reserved).as(round + i).isEqualTo(new PodRequests(pod, List.of(), Map.of()).total());
            }
            team.kubectl("delete", "taskruns", "--all").ok();
            team.apply(object(
                    ResourceType.LIMIT_RANGE,
                    "TEAM/defaults",
                    "limits: [{type: Container, defaultRequest: {cpu: 250m, memory: 64Mi}, min: {cpu: 100m}}]"));
            team.expectRunningPods(0);
        }
    }
}
