package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.ownedBy;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.rayCluster;
import static dev.sluice.api.Manifests.rayJob;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.e2e.Team.eventually;
import static dev.sluice.e2e.Team.lasting;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class QueueingIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    private void expectDrained() {
        eventually(() -> assertThat(team.workloads()).allMatch(workload -> workload.is("Finished")));
        eventually(
                () -> assertThat(team.get("cq/TEAM").at("/status/flavorsUsage").findValuesAsString("total"))
                        .containsOnly("0"));
    }

    @Test
    void twoOfFivePodsRunAndThreeWaitInOrder() {
        team.withQueue("pods=2 cpu=99", "")
                .apply(Stream.of("e", "d", "c", "b", "a")
                        .map(name -> pod("TEAM/" + name, "q", "cpu: 1"))
                        .toArray(JsonNode[]::new));
        team.expectAdmitted("e", "d");
        team.expectRunningPods(2);
        eventually(() -> assertThat(team.page("v1beta1/clusterqueues/TEAM/pendingworkloads?offset=0&limit=100"))
                .containsExactly("c", "b", "a"));
        assertThat(team.page("v1beta2/namespaces/TEAM/localqueues/q/pendingworkloads?offset=1&limit=1"))
                .containsExactly("b");
        assertThat(team.expect("a", "QuotaReserved=False/WaitingForQuota"))
                .endsWith(team.own("insufficient unused quota for pods in flavor TEAM, 1 more needed"));
        team.expectMetrics(
                "kueue_pending_workloads{cluster_queue=\"TEAM\",status=\"inadmissible\"} 3.0",
                "kueue_admitted_active_workloads{cluster_queue=\"TEAM\"} 2.0");

        team.kubectl("delete", "pod", "b", "--timeout=30s").ok();
        team.kubectl("annotate", "pods", "--all", "sandbox.sluice.dev/run-time=100ms")
                .ok();
        expectDrained();
        eventually(() -> assertThat(team.list(ResourceType.POD, "TEAM"))
                .hasSize(4)
                .allMatch(pod -> Meta.of(pod).finalizers().isEmpty()));
        eventually(() -> assertThat(team.events())
                .contains("CreatedWorkload", "Pending", "QuotaReserved", "Admitted", "Started", "FinishedWorkload"));
        team.expectMetrics(
                "kueue_admitted_workloads_total{cluster_queue=\"TEAM\",priority_class=\"\"} 4.0",
                "kueue_admission_wait_time_seconds_count{cluster_queue=\"TEAM\",priority_class=\"\"} 4",
                "kueue_finished_workloads{cluster_queue=\"TEAM\"} 4.0",
                "kueue_finished_workloads_total{cluster_queue=\"TEAM\",priority_class=\"\"} 4.0",
                "kueue_local_queue_resource_usage{flavor=\"TEAM\",name=\"q\",namespace=\"TEAM\",resource=\"cpu\"} 0.0",
                "kueue_cluster_queue_borrowing_limit{cluster_queue=\"TEAM\",cohort=\"\",flavor=\"TEAM\",resource=\"cpu\"} +Inf",
                "kueue_cluster_queue_nominal_quota{cluster_queue=\"TEAM\",cohort=\"\",flavor=\"TEAM\",resource=\"cpu\"} 99.0");
    }

    @Test
    void theSecondRayJobWaitsForTheFirst() {
        team.sandbox.needRay();
        // A head and a worker of 750m each, and the default submitter's 500m.
        team.withQueue("cpu=3 memory=9Gi", "")
                .apply(rayJob("TEAM/first", "q", "cpu: 750m"), rayJob("TEAM/second", "q", "cpu: 750m"));
        team.expectAt("rayjob/first", "/spec/suspend", "false");
        team.expectWaiting("second");
        team.expectAt("cq/TEAM", "/status/flavorsUsage/0/resources/0/total", "2");

        team.apply(ownedBy(rayCluster("TEAM/child", "q", "cpu: 750m"), team.get("rayjob/first")));
        team.checkInvariants();
        assertThat(team.get("raycluster/child").at("/spec/suspend").booleanValue(false))
                .isFalse();

        for (String job : List.of("rayjob/first", "rayjob/second")) {
            team.expectAt(job, "/spec/suspend", "false");
            team.patchStatus(job, "jobDeploymentStatus: Complete, jobStatus: SUCCEEDED");
        }
        expectDrained();
    }

    @Test
    void aRayClusterHoldsQuotaUntilItIsDeleted() {
        team.sandbox.needRay();
        team.withQueue("cpu=3", "")
                .apply(rayCluster("TEAM/first", "q", "cpu: 1"), rayCluster("TEAM/second", "q", "cpu: 1"));
        team.expectAdmitted("first");
        team.expectWaiting("second");
        team.kubectl("delete", "raycluster", "first").ok();
        team.expectAt("raycluster/second", "/spec/suspend", "false");
    }

    @Test
    void aJobLandsOnItsFlavorsNodesAndKeepsFieldsThatAreNotOurs() {
        ObjectNode node = label(
                object(
                        new ResourceType("", "v1", "Node", "nodes"),
                        "TEAM",
                        "taints: [{key: spot, effect: NoSchedule}]"),
                "pool",
                "TEAM");
        team.apply(
                node,
                flavor("TEAM-barred", "nodeTaints: [{key: reserved, effect: NoSchedule}]"),
                flavor(
                        "TEAM",
                        "nodeLabels: {pool: TEAM}, nodeTaints: [{key: spot, effect: NoSchedule}], tolerations: [{key: spot, operator: Exists}]"),
                clusterQueue("TEAM", "TEAM-barred cpu=9; TEAM cpu=9", ""),
                localQueue("TEAM/q", "TEAM"),
                object(
                        ResourceType.LIMIT_RANGE,
                        "TEAM/defaults",
                        "limits: [{type: Container, defaultRequest: {cpu: 300m}}]"));
        team.expectAt("cq/TEAM", "/status/conditions/0/reason", "Ready");
        team.apply(
                with(job("TEAM/j", "q", 2, ""), "/spec", "podReplacementPolicy: Failed, ttlSecondsAfterFinished: 999"));
        team.expectRunningPods(2);
        assertThat(team.list(ResourceType.POD, "TEAM"))
                .allMatch(pod -> Json.textAt(pod, "/spec/nodeName").equals(team.name));
        assertThat(team.workloadOf("j")
                        .status()
                        .admission()
                        .podSetAssignments()
                        .get(0)
                        .resourceUsage())
                .containsEntry("cpu", Quantity.parse("600m"));

        JsonNode ours = team.get("job/j")
                .at("/metadata/managedFields")
                .valueStream()
                .filter(entry -> Json.text(entry, "manager").equals("sluice"))
                .findFirst()
                .orElseThrow();
        assertThat(ours.at("/fieldsV1/f:spec").propertyNames()).containsExactlyInAnyOrder("f:suspend", "f:template");
        assertThat(ours.at("/fieldsV1/f:spec/f:template/f:spec").propertyNames())
                .containsExactlyInAnyOrder("f:nodeSelector", "f:tolerations");
    }

    @Test
    void jobsOfOneSecondKeepTheirOrderAndBothKindsOfPriorityPassThem() {
        team.withQueue("cpu=1", "queueingStrategy: StrictFIFO")
                .apply(
                        Team.priorityClass("TEAM", 50),
                        ResourceType.PRIORITY_CLASS.named(Key.of("TEAM")).put("value", 20));
        team.apply(IntStream.range(0, 12)
                .mapToObj(i -> job("TEAM/j" + i, "q", 1, "cpu: 1"))
                .toArray(JsonNode[]::new));
        team.expectAdmitted("j0");
        team.apply(
                with(job("TEAM/pod-class", "q", 1, "cpu: 1"), "/spec/template/spec", "priorityClassName: TEAM"),
                label(job("TEAM/workload-class", "q", 1, "cpu: 1"), Keys.PRIORITY_CLASS, "TEAM"));
        team.expectWaiting(Stream.concat(
                        Stream.of("workload-class", "pod-class"),
                        IntStream.range(1, 12).mapToObj(i -> "j" + i))
                .toArray(String[]::new));

        assertThat(team.kubectl("patch", "job/j5", "-p", "{\"spec\":{\"suspend\":false}}")
                        .errors())
                .contains("only its queue can release this Job");
        team.expectAt("job/j5", "/spec/suspend", "true");
    }

    @Test
    void theQueueComesFromTheAnnotationOrTheDefault() {
        team.withQueue("cpu=9", "").apply(localQueue("TEAM/default", "TEAM"));
        team.expectAt("lq/default", "/status/conditions/0/reason", "Ready");
        team.apply(
                annotate(job("TEAM/annotated", "", 1, "cpu: 1"), Keys.QUEUE_NAME, "q"),
                job("TEAM/bare", "", 1, "cpu: 1"),
                pod("TEAM/run-pod", "q", "cpu: 1"));
        team.expectRunningPods(3);
        assertThat(team.workloads())
                .map(workload -> workload.spec().queueName())
                .containsExactly("q", "default", "q");
    }

    @Test
    void aJobWaitsForAMissingQueueAndForItsNamespaceToBeSelected() {
        assertThat(team.tryToApply(lasting("100ms", job("TEAM/j", "q", 1, "cpu: 1")))
                        .errors())
                .contains("there is no LocalQueue \"q\"");
        assertThat(team.expect("j", "QuotaReserved=False/Misconfigured")).isEqualTo("LocalQueue q doesn't exist");
        team.withQueue("cpu=1E", "namespaceSelector: {matchLabels: {owner: TEAM}}");
        eventually(() -> assertThat(team.expect("j", "QuotaReserved=False/Misconfigured"))
                .contains("namespace doesn't match"));
        team.kubectl("label", "namespace", "TEAM", "owner=TEAM").ok();
        team.expect("j", "Finished=True/Succeeded");
    }

    @Test
    void aRestartLosesNothingAndAdmitsNothingTwice() throws IOException {
        team.withQueue("cpu=2", "").apply(lasting("100ms", job("TEAM/done", "q", 2, "cpu: 1")));
        team.expect("done", "Finished=True/Succeeded");
        team.apply(Stream.of("stays", "goes", "z", "y", "x")
                .map(name -> job("TEAM/" + name, "q", 1, "cpu: 1"))
                .toArray(JsonNode[]::new));
        team.expectWaiting("z", "y", "x");
        team.checkInvariants();
        List<Workload> before = List.of(team.workloadOf("done"), team.workloadOf("stays"));

        team.sandbox.restartSluice(() -> {
            team.kubectl("delete", "job", "goes").ok();
            team.apply(job("TEAM/late", "q", 1, "cpu: 1")).expectAt("job/late", "/spec/suspend", "true");
            assertThat(team.tryToApply(JobManifests.deployment("TEAM/sneak", 1)).errors())
                    .contains("failed calling webhook");
        });
        team.expectAdmitted("stays", "z");
        team.checkInvariants();
        team.expectWaiting("y", "x", "late");
        assertThat(List.of(team.workloadOf("done"), team.workloadOf("stays"))).isEqualTo(before);
    }

    @Test
    void aNamespaceFullOfQueuedWorkCanBeDeleted() {
        team.addNamespace("TEAM-doomed");
        team.withQueue("cpu=1", "")
                .apply(
                        localQueue("TEAM-doomed/q", "TEAM"),
                        pod("TEAM-doomed/runs", "q", "cpu: 1"),
                        pod("TEAM-doomed/waits", "q", "cpu: 1"),
                        job("TEAM-doomed/job", "q", 1, "cpu: 1"),
                        pod("TEAM/next", "q", "cpu: 1"));
        team.expectWaiting("waits", "job", "next");
        team.kubectl("delete", "namespace", "TEAM-doomed", "--timeout=60s").ok();
        team.expectAdmitted("next");
    }
}
