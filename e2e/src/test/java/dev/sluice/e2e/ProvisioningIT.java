package dev.sluice.e2e;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.TopologyManifests.topology;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Provisioning checks, against the autoscaler's real CRD. */
class ProvisioningIT {
    static final ResourceType REQUEST =
            new ResourceType("autoscaling.x-k8s.io", "v1", "ProvisioningRequest", "provisioningrequests");

    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.extended(given -> team = given);

    /** A queue with one flavor, whose check keeps pods on the nodes that were made for them. Kueue takes it too. */
    static void queueFor(Team team, String flavor) {
        team.apply(
                object(
                        Kind.PROVISIONING_REQUEST_CONFIG.type(),
                        "TEAM",
                        "provisioningClassName: atomic, podSetUpdates: {nodeSelector: [{key: sandbox.sluice.dev/pool, valueFromProvisioningClassDetail: Id}]}"),
                object(
                        Kind.ADMISSION_CHECK.type(),
                        "TEAM",
                        "controllerName: kueue.x-k8s.io/provisioning-request, parameters: {apiGroup: kueue.x-k8s.io, kind: ProvisioningRequestConfig, name: TEAM}"),
                flavor("TEAM", flavor),
                clusterQueue("TEAM", "TEAM cpu=9", "admissionChecksStrategy: {admissionChecks: [{name: TEAM}]}"),
                localQueue("TEAM/q", "TEAM"));
    }

    static void expectOnNewNodes(Team team, int pods) {
        team.expectRunningPods(pods);
        String request = Key.of(team.list(REQUEST, "TEAM").get(0)).name();
        assertThat(team.pods(Team::isRunning)).allSatisfy(pod -> {
            assertThat(Json.textAt(pod, "/spec/nodeName")).startsWith("pool-");
            assertThat(Meta.of(pod).annotation(ProvisioningKeys.CONSUMES)).isEqualTo(request);
        });
    }

    @Test
    void theExampleMovesToItsSecondFlavorAndLeavesNothingBehind() {
        team.kubectl("apply", "-f", "../deploy/examples/provisioning.yaml").ok();
        expectOnNewNodes(team, 4);
        assertThat(team.sluice("why", "finetune").ok()).contains("on-demand");

        team.finish("--all");
        eventually(() -> assertThat(
                        team.kubectl("get", "provreq,podtemplates,nodes", "-o", "name", "-l", "!kubernetes.io/arch")
                                .ok())
                .doesNotContain("finetune"));
        team.kubectl("delete", "-f", "../deploy/examples/provisioning.yaml", "--wait=false")
                .ok();
    }

    @Test
    void aGangIsPlacedOnceItsNodesHaveCome() {
        team.apply(topology("TEAM", "host"));
        queueFor(team, "nodeLabels: {example.com/team: TEAM}, topologyName: TEAM");
        team.apply(job("TEAM/j", "q", 3, "cpu: 2"));
        expectOnNewNodes(team, 3);
        assertThat(team.workloadOf("j").reservation().orElseThrow().hasDomains())
                .isTrue();
        team.kubectl("delete", "job/j").ok();
    }

    @Test
    void whySaysWhatTheAutoscalerDoes() {
        queueFor(team, "nodeLabels: {sandbox.sluice.dev/stock: later}");
        team.apply(job("TEAM/j", "q", 2, "cpu: 1"));
        eventually(
                () -> assertThat(team.sluice("why", "j").ok()).contains("Waiting for the simulated cloud to have 2"));

        team.apply(flavor("TEAM", "nodeLabels: {sandbox.sluice.dev/stock: none}"));
        eventually(() -> assertThat(team.sluice("why", "j").ok()).contains("not in line", "Out of stock"));
        team.kubectl("delete", "job/j").ok();
    }
}
