package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * The way that a job of any kind must go: held, admitted, preempted, restored, and admitted again on another flavor.
 *
 * @param cpu what the job is charged
 * @param podsWhileHeld how many gated pods it has while it waits
 */
record Journey(Team team, ObjectNode job, String cpu, int pods, int podsWhileHeld) {
    /** Each flavor's label is on every node, and the two differ in their key. */
    private static final String FIRST = "kubernetes.io/os";

    private static final String SECOND = "sandbox.example/any";

    private String object() {
        return Json.text(job, "kind") + "/" + Key.of(job).name();
    }

    /** Leaves the job running. */
    Journey untilResumed() {
        team.kubectl("label", "nodes", "--all", "--overwrite", SECOND + "=linux")
                .ok();
        team.apply(
                flavor("TEAM", "nodeLabels: {" + FIRST + ": linux}"),
                flavor("TEAM-second", "nodeLabels: {" + SECOND + ": linux}"),
                queue("8", "0"),
                localQueue("TEAM/q", "TEAM"),
                Team.priorityClass("TEAM", 100),
                pod("TEAM/blocker", "q", "cpu: 8"));
        team.expectState("8", 1, 0);

        team.apply(job);
        eventually(() -> assertThat(team.page("v1beta2/clusterqueues/TEAM/pendingworkloads"))
                .isNotEmpty());
        team.expectState("8", 1, podsWhileHeld);
        JsonNode asHeld = spec();

        team.kubectl("delete", "pod", "blocker").ok();
        expectRunningOn(FIRST);

        team.apply(label(pod("TEAM/urgent", "q", "cpu: 8"), Keys.PRIORITY_CLASS, "TEAM"));
        team.expectAt("pod/urgent", "/status/phase", "Running");
        team.expectState("8", 1, podsWhileHeld);
        assertThat(spec()).isEqualTo(asHeld);

        team.apply(queue("0", "8"));
        team.kubectl("delete", "pod", "urgent").ok();
        expectRunningOn(SECOND);
        return this;
    }

    /** KubeRay adds an empty {@code metadata} to each template whenever it writes the job back. */
    private JsonNode spec() {
        JsonNode spec = team.get(object()).path("spec");
        spec.findParents("metadata").stream()
                .filter(template -> template.path("metadata").isEmpty())
                .forEach(template -> ((ObjectNode) template).remove("metadata"));
        return spec;
    }

    private static ObjectNode queue(String first, String second) {
        return clusterQueue(
                "TEAM",
                "TEAM cpu=" + first + " memory=9Gi; TEAM-second cpu=" + second + " memory=9Gi",
                "preemption: {withinClusterQueue: LowerPriority}");
    }

    private void expectRunningOn(String label) {
        team.expectState(cpu, pods, 0);
        assertThat(team.pods(Team::isRunning))
                .allSatisfy(pod ->
                        assertThat(Json.textMap(pod.at("/spec/nodeSelector"))).isEqualTo(Map.of(label, "linux")))
                .anyMatch(pod -> pod.at("/spec/hostAliases").toString().contains(JobManifests.ALIAS));
    }

    void untilItsPodsSucceed() {
        team.finish("--all");
        untilFinished();
    }

    void untilFinished() {
        team.expect(Key.of(job).name(), "Finished=True/Succeeded");
        team.expectState("0", 0, 0);
        assertThat(team.get(object()).path("spec").toString()).contains(JobManifests.ALIAS);
    }

    void untilDeleted() {
        team.kubectl("delete", object()).ok();
        team.expectState("0", 0, 0);
        eventually(() -> assertThat(team.workloads()).isEmpty());
    }
}
