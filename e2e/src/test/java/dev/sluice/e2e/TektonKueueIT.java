package dev.sluice.e2e;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.ResourceType;
import java.io.IOException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.node.ObjectNode;

/** tekton-kueue's ConfigMap holds for the whole cluster, so this has a sandbox of its own. */
@Tag("operators")
class TektonKueueIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.own("tekton-kueue", given -> team = given, "--with", "tekton");

    private void configure(String text, String reason) {
        ObjectNode map = ResourceType.CONFIG_MAP.named(key("tekton-kueue/tekton-kueue-config"));
        map.putObject("data").put("config.yaml", text);
        team.apply(ResourceType.NAMESPACE.named(key("tekton-kueue")), map);
        Team.eventually(() -> assertThat(team.list(ResourceType.EVENT, "tekton-kueue"))
                .map(event -> Json.text(event, "reason"))
                .contains(reason));
    }

    private static ObjectNode unlabelled(String name, String vms) {
        ObjectNode run =
                with(pipelineRun("TEAM/" + name, "a:1"), "/spec", "params: [{name: vms, value: '" + vms + "'}]");
        run.withObject("/metadata").remove("labels");
        return run;
    }

    @Test
    void itsRulesQueueAndSizeRunsAndSurviveABadVersionAndARestart() throws IOException {
        team.withQueue("tekton.dev/pipelineruns=9 vm=3", "");
        configure("""
                queueName: q
                cel:
                  expressions:
                    - pipelineRun.spec.params.map(p, resource('vm', int(p.value)))
                """, "RulesLoaded");
        team.apply(unlabelled("first", "2")).expectAdmitted("first");
        assertThat(team.tryToApply(unlabelled("odd", "many")).errors())
                .contains("tekton-kueue-config", "cel.expressions[0]");

        configure("{queueName: other, cel: {expressions: ['resource(']}}", "InvalidRules");
        team.expectMetrics("sluice_tekton_rule_reloads_total{replica_role=\"standalone\",result=\"failure\"} 1.0");
        team.sandbox.restartSluice(() -> {});
        team.apply(unlabelled("second", "2"));
        assertThat(team.expect("second", "QuotaReserved=False/WaitingForQuota")).contains("quota for vm");
        team.expectRunningPods(1);
        team.finish("--all");
        team.expectAdmitted("second");
        team.checkInvariants();
        assertThat(team.sandbox.log()).doesNotContain("level=ERROR", "forbidden");
    }
}
