package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.workflow;
import static dev.sluice.api.JobManifests.workflowStep;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.yaml;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Whole workflows, under Argo's real controller. */
@Tag("kinds")
class ArgoIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withMoreOperators(given -> team = given);

    private void finish(String... steps) {
        for (String step : steps) {
            Predicate<JsonNode> runs =
                    pod -> Team.isRunning(pod) && Key.of(pod).name().matches("w-" + step + "-[0-9]+");
            eventually(() -> assertThat(team.pods(runs)).isNotEmpty());
            String[] pods =
                    team.pods(runs).stream().map(pod -> Key.of(pod).name()).toArray(String[]::new);
            team.finish(pods);
            Arrays.stream(pods).forEach(pod -> team.expectAt("pod/" + pod, "/status/phase", "Succeeded"));
        }
    }

    @Test
    void aWorkflowWaitsWholeAndGivesBackQuotaAsItGoes() {
        team.withQueue("cpu=5", "")
                .apply(flavor("TEAM", "nodeLabels: {kubernetes.io/os: linux}"), pod("TEAM/blocker", "q", "cpu: 1"))
                .expectState("1", 1, 0);
        team.apply(with(workflow("TEAM/w", "a:1 b:2<a c:3<a d:1<b,c"), "/spec", "activeDeadlineSeconds: 600"));
        team.expectWaiting("w");
        team.expectAt("workflow/w", "/status/phase", "Running");
        // As if it had waited for longer than its deadline.
        team.patch("workflow/w", "status: {startedAt: '2020-01-01T00:00:00Z'}, spec: {suspend: null}");
        team.expectAt("workflow/w", "/spec/suspend", "true");
        team.expectState("1", 1, 0);

        team.kubectl("delete", "pod/blocker").ok();
        team.expectState("5", 1, 0);
        assertThat(team.pods(Team::isRunning).get(0).at("/spec/nodeSelector").has("kubernetes.io/os"))
                .isTrue();
        finish("a");
        team.expectState("5", 2, 0);
        finish("c");
        team.expectState("2", 1, 0);
        finish("b", "d");
        team.expect("w", "Finished=True/Succeeded");
        assertThat(team.workloads()).hasSize(1);
    }

    @Test
    void aLoopOfUnknownLengthInAReferredTemplateGrowsAsQuotaAllows() {
        ObjectNode template = workflow("TEAM/t", "a:1").put("kind", "WorkflowTemplate");
        template.withObject("/metadata").remove("labels");
        with(template, "/spec/templates/0/dag/tasks/0", "withParam: '{{=toJson([1, 2, 3, 4])}}'");
        team.withQueue("cpu=3", "").apply(template);
        team.apply(workflow("TEAM/w", "a:1").set("spec", yaml("workflowTemplateRef: {name: t}")));
        team.expectState("3", 3, 1);
        finish("a", "a");
        team.expect("w", "Finished=True/Succeeded");
    }

    @Test
    void anEvictedWorkflowRunsItsExitHandlerAndIsQueuedAgainWhenRetried() {
        ObjectNode workflow = with(workflow("TEAM/w", "a:2"), "/spec", "onExit: last");
        workflow.withArray("/spec/templates").add(workflowStep("last", "1"));
        team.withQueue("cpu=2", "").apply(workflow).expectState("2", 1, 0);

        team.patch("clusterqueue/TEAM", "spec: {stopPolicy: HoldAndDrain}");
        team.expectAt("workflow/w", "/spec/shutdown", "Stop");
        team.kubectl("delete", "pods", "--all").ok();
        finish("last");
        team.expectAt("workflow/w", "/status/phase", "Failed");
        team.expectState("0", 0, 0);

        eventually(() -> assertThat(team.pods(any -> true))
                .allMatch(pod -> "true".equals(Meta.of(pod).labels().get("workflows.argoproj.io/completed"))));

        // What "argo retry" does.
        team.kubectl("delete", "pods", "--all").ok();
        team.patch(
                "workflow/w",
                "metadata: {labels: {workflows.argoproj.io/completed: null}}, spec: {shutdown: null},"
                        + " status: {phase: Running, nodes: null, finishedAt: null, conditions: null, message: null}");
        team.expectWaiting("w");
        team.patch("clusterqueue/TEAM", "spec: {stopPolicy: None}");
        team.expectState("2", 1, 0);
    }

    @Test
    void aUserCanPauseARunningWorkflowAndEndAWaitingOne() {
        team.withQueue("cpu=1", "").apply(workflow("TEAM/w", "a:1 b:1<a")).expectState("1", 1, 0);
        team.apply(workflow("TEAM/next", "a:1")).expectWaiting("next");
        team.patch("workflow/w", "spec: {suspend: true}");
        team.patch("workflow/next", "spec: {shutdown: Terminate}");
        team.expectAt("workflow/next", "/status/phase", "Failed");
        team.expectAt("workflow/w", "/spec/suspend", "true");

        // Its file has no "suspend", and none of its status either.
        team.sandbox
                .kubectl(team.own(Yaml.write(workflow("TEAM/w", "a:1 b:1<a"))), List.of("replace", "-f", "-"))
                .ok();
        finish("a", "b");
        team.expect("w", "Finished=True/Succeeded");
    }
}
