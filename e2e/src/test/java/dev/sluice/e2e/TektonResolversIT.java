package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.JobManifests.referring;
import static dev.sluice.api.JobManifests.task;
import static dev.sluice.api.JobManifests.whole;
import static dev.sluice.api.Manifests.object;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.jobs.internal.tekton.TektonLookup;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Runs whose definitions come from Tekton's real resolvers. */
@Tag("operators")
class TektonResolversIT {
    private Team team;
    private DefinitionServer server;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.withOperators(given -> team = given);

    @BeforeEach
    void serve(@TempDir Path folder) {
        server = new DefinitionServer(folder);
    }

    @AfterEach
    void stop() {
        server.close();
    }

    private static ObjectNode run(String name) {
        return Team.lasting("0s", whole(pipelineRun("TEAM/" + name, "")));
    }

    private String askedFor(String run) {
        team.expect(run, "QuotaReserved=False/ExceedsMaxQuota");
        return Json.textAt(
                team.workloadOf(run).spec().podSets().get(0).podSpec(), "/containers/0/resources/requests/cpu");
    }

    @Test
    void aPipelineFromGitHasTasksFromEveryResolverAndARemoteStepAction() {
        team.sandbox
                .kubectl(
                        "",
                        List.of(
                                "patch",
                                "-n",
                                "tekton-pipelines-resolvers",
                                "configmap/hubresolver-config",
                                "-p",
                                Json.object()
                                        .set(
                                                "data",
                                                Json.object().put("artifact-hub-urls", "- http://" + server.address))
                                        .toString()))
                .ok();
        ObjectNode withAction = task("with-action", "8");
        withAction
                .withArray("/spec/steps")
                .addObject()
                .put("name", "more")
                .set("ref", server.file(object(TektonLookup.STEP_ACTION, "action", "image: busybox, script: 'true'")));
        ObjectNode inline = run("all");
        referring(inline, "a", server.committed(task("from-git", "1"), true));
        referring(inline, "b", server.bundled(task("from-bundle", "2")));
        referring(inline, "c", server.onHub(task("from-hub", "4")));
        referring(inline, "d", server.file(withAction));
        ObjectNode pipeline = TektonLookup.PIPELINE.named(Key.of("all")).set("spec", inline.at("/spec/pipelineSpec"));
        ObjectNode run = run("r");
        run.withObject("/spec").set("pipelineRef", server.committed(pipeline, false));

        team.withQueue("cpu=14", "").apply(run);
        assertThat(askedFor("r")).isEqualTo("15");
        team.withQueue("cpu=15", "").expect("r", "Finished=True/Succeeded");
        assertThat(team.workloads()).hasSize(1);
    }

    @Test
    void aBadReferenceWaitsWithTektonsMessageAndJoinsTheQueueOnceMended() {
        team.withQueue("cpu=2", "").apply(referring(run("r"), "a", server.fileReference("late")));
        assertThat(team.expectEvent("ErrWorkloadCompose")).contains("task a", "/late.yaml", "not found");
        assertThat(team.sluice("why", "pipelinerun/r").ok()).contains("not found");
        team.expectAt("pipelinerun/r", "/spec/status", "PipelineRunPending");
        server.file(task("late", "2"));
        team.expect("r", "Finished=True/Succeeded");
    }

    @Test
    void runsShareABundleByDigestAndOutgrowABranchThatMovesWhileTheyWait() {
        ObjectNode bundle = server.bundled(task("fixed", "1"));
        ObjectNode branch = server.committed(task("moving", "1"), false);
        team.withQueue("cpu=1", "")
                .apply(Stream.of("x", "y")
                        .map(name -> referring(referring(run(name), "a", bundle), "b", branch))
                        .toArray(JsonNode[]::new));
        assertThat(List.of(askedFor("x"), askedFor("y"))).containsOnly("2");
        assertThat(team.kubectl("get", "resolutionrequests", "-o", "name").ok().lines())
                .hasSize(3);

        // Each is admitted on 2 CPUs, which fills the queue, and then has a pod of 3.
        server.committed(task("moving", "3"), false);
        team.withQueue("cpu=4", "");
        Stream.of("x", "y")
                .forEach(name -> team.expectAt("pipelinerun/" + name, "/status/conditions/0/status", "True"));
    }

    @Test
    void theSandboxShowsAnUneditedPipelineWithARemoteTaskAndTwoArchitectures() {
        assertThat(Command.run(Archive.LAUNCHER.toString(), "sandbox", "--once", "--with", "tekton")
                        .ok())
                .contains("pipelinerun/release (amd64+arm64)", "done: 7/7");
    }
}
