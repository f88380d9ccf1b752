package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.render;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.ownedBy;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.ResourceType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A kind that Sluice knows only from its configuration. The test plays the kind's operator. */
class DeclaredKindIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.extended(given -> team = given);

    @BeforeEach
    void installTheKind() {
        team.kubectl("apply", "-f", "../deploy/examples/declared/crd.yaml").ok();
        // kubectl gives up at once on a CRD that has no conditions yet.
        Team.eventually(() -> team.kubectl("wait", "--for=condition=Established", "crd/renders.example.com")
                .ok());
        team.withQueue("cpu=3", "").apply(flavor("TEAM", "nodeLabels: {kubernetes.io/os: linux}"));
    }

    private ObjectNode podOf(String job, String name) {
        JsonNode owner = team.get("render/" + job);
        ObjectNode pod = ResourceType.POD.named(key("TEAM/" + name)).set("spec", owner.at("/spec/template/spec"));
        pod.withObject("/metadata").setAll(Json.objectAt(owner, "/spec/template/metadata"));
        return ownedBy(pod, owner);
    }

    @Test
    void itsJobsAreQueuedAndItsPodsAreHeldToTheirQuota() {
        team.apply(render("TEAM/first", 2), render("TEAM/second", 2)).expectWaiting("second");
        team.expectAt("render/first", "/spec/paused", "false");
        team.patch("render/second", "spec: {paused: false}");
        team.expectAt("render/second", "/spec/paused", "true");

        team.apply(podOf("first", "a"), podOf("first", "b")).expectState("2", 2, 0);
        assertThat(Json.textMap(team.get("pod/a").at("/spec/nodeSelector"))).containsOnlyKeys("kubernetes.io/os");
        team.apply(podOf("first", "c"));
        assertThat(team.expectEvent("PodBeyondQuota")).contains("Pod c was stopped");

        team.finish("a", "b");
        team.patchStatus("render/first", "conditions: [{type: Done, status: 'True'}]");
        team.expect("first", "Finished=True/Succeeded");
        team.expectAt("render/second", "/spec/paused", "false");
    }

    @Test
    void theCommandsKnowItForAMemberToo(@TempDir Path folder) throws IOException {
        team.apply(render("TEAM/first", 2), render("TEAM/second", 2)).expectWaiting("second");
        ObjectNode kubeconfig = Yaml.parse(Yaml.readText(team.sandbox.folder.resolve("kubeconfig")));
        kubeconfig.withObject("/users/0").putObject("user").put("token", team.tokenOf("TEAM", "kueue-batch-user-role"));
        String asMember = "--kubeconfig=" + Files.writeString(folder.resolve("kubeconfig"), Yaml.write(kubeconfig));
        Path file = Files.writeString(folder.resolve("job.yaml"), team.own(Yaml.write(render("TEAM/third", 1))));

        assertThat(team.sluice("why", "second", asMember).ok()).startsWith("render/second has waited");
        assertThat(team.sluice("try", "-f", file.toString(), asMember).ok()).contains("render/third would start now");
        team.sluice("hold", "renders.example.com/first", "--evict").ok();
        team.expectAdmitted("second");
        assertThat(team.get("render/first").at("/spec/template/spec").has("nodeSelector"))
                .isFalse();
        assertThat(team.sluice("doctor").output())
                .containsPattern("ok +Declared kind Render")
                .doesNotContain("broken");
    }
}
