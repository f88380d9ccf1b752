package dev.sluice.e2e;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.ResourceType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;

/** The settings that decide which jobs are queued. */
class ScopeIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = new OnSandbox("scope", """
            manageJobsWithoutQueueName: true
            integrations:
              externalFrameworks: [Study.v1.example.com]
              podOptions:
                podSelector: {matchExpressions: [{key: exempt, operator: DoesNotExist}]}
            """, given -> team = given);

    @Test
    void unlabelledJobsWaitForALabelAndAnExternalKindsChildrenAreNotChargedAgain() {
        team.withQueue("cpu=4", "")
                .apply(job("TEAM/j", "", 1, "cpu: 1"), label(pod("TEAM/free", "q", "cpu: 9"), "exempt", "x"));
        team.expect("j", "QuotaReserved=False/Misconfigured");
        team.patch("job/j", "spec: {suspend: false}");
        team.expectAt("job/j", "/spec/suspend", "true");
        team.kubectl("label", "job/j", Keys.QUEUE_NAME + "=q").ok();
        team.expectState("1", 2, 0);

        var study = new ResourceType("example.com", "v1", "Study", "studies");
        team.apply(object(
                new ResourceType("apiextensions.k8s.io", "v1", "CustomResourceDefinition", ""),
                "studies.example.com",
                """
                group: example.com, scope: Namespaced, names: {kind: Study, plural: studies},
                versions: [{name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object}}}]"""));
        team.kubectl("create", "clusterrole", "studies", "--verb=get,list,watch", "--resource=studies.example.com")
                .ok();
        team.kubectl(
                        "create",
                        "clusterrolebinding",
                        "studies",
                        "--clusterrole=studies",
                        "--serviceaccount=sluice-system:sluice")
                .ok();
        team.apply(label(study.named(key("TEAM/s")), Keys.QUEUE_NAME, "q"));
        JsonNode owner = team.get("study/s");
        team.apply(ownedBy(workload("TEAM/s", "q", 0, podSet("main", 1, "cpu: 2")), owner));
        team.expectAdmitted("j", "s");
        team.apply(ownedBy(job("TEAM/trial", "q", 1, "cpu: 2"), owner));
        team.expectState("3", 3, 0);
        assertThat(team.workloads()).hasSize(2);
        team.kubectl("delete", "pod", "free").ok();
    }
}
