package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.cohort;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.object;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.e2e.Team.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.kube.Request;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class ApiIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = OnSandbox.standard(given -> team = given);

    private static ObjectNode older(ObjectNode object) {
        return object.put("apiVersion", "kueue.x-k8s.io/v1beta1");
    }

    @Test
    void everyKindCanBeWrittenInTheOlderVersionAndReadInBoth() {
        Command applied = team.tryToApply(
                older(flavor("TEAM", "")),
                older(cohort("TEAM-cohort", "", "")),
                older(localQueue("TEAM/q", "TEAM")),
                older(Team.priorityClass("TEAM", 7)),
                older(clusterQueue(
                        "TEAM", "TEAM cpu=1", "cohort: TEAM-cohort, flavorFungibility: {whenCanBorrow: Borrow}")),
                older(object(Kind.TOPOLOGY.type(), "TEAM", "levels: [{nodeLabel: rack}]")),
                older(object(Kind.ADMISSION_CHECK.type(), "TEAM", "controllerName: a, retryDelayMinutes: 1")),
                older(with(
                        workload(
                                "TEAM/w",
                                "q",
                                7,
                                with(podSet("main", 1, "cpu: 1"), "/template/spec", "futureField: kept")),
                        "/spec",
                        "priorityClassName: TEAM, priorityClassSource: kueue.x-k8s.io/workloadpriorityclass")));
        assertThat(applied.ok().lines()).hasSize(8);
        assertThat(applied.errors()).contains("This version is deprecated. Use v1beta2 instead.");
        team.expectAdmitted("w");

        JsonNode spec = team.get("clusterqueues.v1beta2.kueue.x-k8s.io/TEAM").path("spec");
        assertThat(Stream.of(
                                "/cohortName",
                                "/flavorFungibility/whenCanBorrow",
                                "/queueingStrategy",
                                "/preemption/borrowWithinCohort/policy",
                                "/stopPolicy")
                        .map(field -> Json.textAt(spec, field)))
                .containsExactly(team.own("TEAM-cohort"), "MayStopSearch", "BestEffortFIFO", "Never", "None");
        team.expectAt("localqueues.v1beta1.kueue.x-k8s.io/q", "/status/flavorUsage/0/resources/0/total", "1");
        team.expectAt("workloads.v1beta1.kueue.x-k8s.io/w", "/spec/priorityClassName", "TEAM");
        team.expectAt("kwl/w", "/spec/podSets/0/template/spec/futureField", "kept");
        assertThat(team.kubectl("get", "cq,lq,kwl,rf,co,topo,wpc,ac").ok().replaceAll(" +", " "))
                .contains(
                        "NAME COHORT PENDING WORKLOADS",
                        "NAME QUEUE RESERVED IN ADMITTED FINISHED AGE",
                        team.own("/w q TEAM True"),
                        "NAME VALUE");
        assertThat(team.kubectl("get", "kwl", "--field-selector=status.admission.clusterQueue=TEAM", "-o", "name")
                        .ok())
                .endsWith("/w\n");
    }

    @Test
    void anInvalidObjectIsRefusedWithThePathAndTheCause() {
        team.withQueue("cpu=1", "");
        Map.of(
                        clusterQueue("TEAM", "TEAM cpu=-1", ""),
                                "spec.resourceGroups[0].flavors[0].resources[0].nominalQuota: must not be negative",
                        clusterQueue("TEAM", "TEAM cpu=1K", ""), "nominalQuota: Invalid value: \"1K\"",
                        clusterQueue("TEAM", "", "queueingStrategy: LIFO"),
                                "spec.queueingStrategy: Unsupported value: \"LIFO\"",
                        annotate(clusterQueue("TEAM", "", ""), Keys.MIN_RUNTIME, "soon"),
                                "metadata.annotations[sluice.dev/min-runtime]: \"soon\" is not a duration",
                        older(clusterQueue("TEAM", "TEAM cpu=1,borrow=1", "")), "borrowingLimit: needs spec.cohortName",
                        localQueue("TEAM/q", "other"), "spec.clusterQueue: field is immutable",
                        label(job("TEAM/j", "q", 1, ""), Keys.MAX_EXEC_TIME, "never"),
                                "max-exec-time-seconds]: must be a positive whole number")
                .forEach((object, cause) ->
                        assertThat(team.tryToApply(object).errors()).contains(cause));
    }

    @Test
    void aUserOfOneNamespaceSeesNothingOfAnother() {
        team.addNamespace("TEAM-other");
        team.withQueue("cpu=0", "")
                .apply(
                        localQueue("TEAM-other/q", "TEAM"),
                        pod("TEAM-other/secret", "q", "cpu: 1"),
                        pod("TEAM/mine", "q", "cpu: 1"));
        team.expectWaiting("secret", "mine");
        team.kubectl(
                        "create",
                        "rolebinding",
                        "viewer",
                        "--clusterrole=kueue-pending-workloads-lq-viewer-role",
                        "--serviceaccount=TEAM:default")
                .ok();
        eventually(() -> team.kubectl(
                        "auth",
                        "can-i",
                        "get",
                        "localqueues.visibility.kueue.x-k8s.io",
                        "--subresource=pendingworkloads",
                        "--as=system:serviceaccount:TEAM:default")
                .ok());
        String mine = "v1beta2/namespaces/TEAM/localqueues/q/pendingworkloads";
        List<String> forbidden =
                List.of(mine.replace("TEAM", "TEAM-other"), "v1beta2/clusterqueues/TEAM/pendingworkloads");

        Function<String, Command> proxied =
                path -> team.kubectl("get", "--raw", Team.VISIBILITY + path, "--as=system:serviceaccount:TEAM:default");
        assertThat(proxied.apply(mine).ok())
                .contains("pod-mine", "\"positionInClusterQueue\":1")
                .doesNotContain("secret", "-other");
        assertThat(forbidden)
                .allSatisfy(path -> assertThat(proxied.apply(path).errors()).contains("Forbidden"));

        // The aggregator has checks of its own, so ours show only in a direct call.
        Map<String, String> token = Map.of(
                "Authorization",
                "Bearer " + team.kubectl("create", "token", "default").ok().strip());
        assertThat(direct(mine, token)).isEqualTo(200);
        assertThat(forbidden).allSatisfy(path -> assertThat(direct(path, token)).isEqualTo(403));
        assertThat(direct(mine, Map.of("X-Remote-User", "admin", "X-Remote-Group", "system:masters")))
                .isEqualTo(401);
    }

    private int direct(String path, Map<String, String> headers) {
        return team.sandbox
                .callSluice(
                        team.sandbox.configuration.endpoints().visibility(), team.own(Team.VISIBILITY + path), headers)
                .code();
    }

    @Test
    void theAggregatorPublishesDiscoveryAndOpenApi() {
        assertThat(team.kubectl("api-versions").ok())
                .contains("visibility.kueue.x-k8s.io/v1beta1", "visibility.kueue.x-k8s.io/v1beta2");
        eventually(() -> assertThat(team.kubectl("get", "--raw", "/openapi/v3/apis/visibility.kueue.x-k8s.io/v1beta2")
                        .ok())
                .contains("positionInLocalQueue"));
        eventually(() -> assertThat(team.sandbox
                        .api
                        .call(Request.get("/openapi/v2"))
                        .path("definitions")
                        .has("io.x-k8s.kueue.visibility.v1beta1.PendingWorkloadsSummary"))
                .isTrue());
        assertThat(team.kubectl("explain", "clusterqueue.spec.namespaceSelector")
                        .ok())
                .contains("Absent selects none");
        assertThat(team.kubectl("get", "--raw", Team.VISIBILITY + "v1beta2/clusterqueues/absent/pendingworkloads")
                        .errors())
                .contains("clusterqueue.visibility.kueue.x-k8s.io \"absent\" not found");
    }

    @Test
    void healthIsOpenAndMetricsAreNot() {
        Configuration.Endpoints endpoints = team.sandbox.configuration.endpoints();
        assertThat(Stream.of("/healthz", "/readyz")
                        .map(path -> team.sandbox
                                .callSluice(endpoints.health(), path, Map.of())
                                .code()))
                .containsExactly(200, 200);
        assertThat(team.sandbox
                        .callSluice(endpoints.metrics(), "/metrics", Map.of())
                        .code())
                .isEqualTo(401);
        eventually(() -> assertThat(team.metrics()).contains("\nkueue_build_info{"));
    }
}
