package dev.sluice.e2e;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.internal.PriorityBoost;
import dev.sluice.api.kueue.Keys;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What clients and files that were made for Kueue expect. */
class ParityIT {
    private Team team;

    @RegisterExtension
    final OnSandbox sandbox = new OnSandbox("parity", """
            waitForPodsReady: {timeout: 0s, unscheduledTimeout: 5s}
            featureGates: {PriorityBoost: true}
            metrics: {customLabels: [{name: team}]}
            tls: {minVersion: VersionTLS13, curvePreferences: [23]}
            """, given -> team = given);

    @Test
    void aStatefulSetsPodsNameTheirQueueAndAtZeroItIsOnHold() {
        team.withQueue("cpu=1", "")
                .apply(JobManifests.statefulSet("TEAM/db", 1))
                .expectState("1", 1, 0);
        team.expectAt("pod/db-0", "/metadata/labels/kueue.x-k8s.io~1queue-name", "q");
        team.patch("statefulset/db", "spec: {replicas: 0}");
        team.expect("db", "QuotaReserved=False/OnHold");
        team.expectState("0", 0, 0);
        team.checkInvariants();
        team.patch("statefulset/db", "spec: {replicas: 1}");
        team.expectState("1", 1, 0);
    }

    @Test
    void anotherControllersPodJoinsAGroupLater() {
        team.withQueue("cpu=1", "")
                .apply(annotate(pod("TEAM/p", "", "cpu: 1"), Keys.SUSPENDING_PARENT, "another-controller"));
        team.expectState("0", 0, 1);
        team.patch(
                "pod/p",
                "metadata: {labels: {%s: q, %s: g}, annotations: {%s: '1'}}"
                        .formatted(Keys.QUEUE_NAME, Keys.GROUP_NAME, Keys.GROUP_TOTAL));
        team.expectState("1", 1, 0);
        assertThat(team.workloads()).map(workload -> workload.key().name()).containsExactly("g");
    }

    @Test
    void aBoostedWorkloadPreemptsOnceItsGateIsOpen() {
        team.withQueue("cpu=1", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(job("TEAM/victim", "q", 1, "cpu: 1"));
        team.expectState("1", 1, 0);
        team.apply(with(
                annotate(workload("TEAM/w", "q", 0, podSet("main", 1, "cpu: 1")), PriorityBoost.KEY, "5"),
                "/spec",
                "preemptionGates: [{name: gate}]"));
        team.expect("w", "BlockedOnPreemptionGates=True/PreemptionGated");
        team.expectAdmitted("victim");
        team.patchStatus(
                "workload/w",
                "preemptionGates: [{name: gate, position: Open, lastTransitionTime: '2026-01-01T00:00:00Z'}]");
        team.expectAdmitted("w");
    }

    @Test
    void aPodThatFindsNoNodeEvictsItsJobAndIsCountedUnderItsQueuesLabel() {
        team.withQueue("cpu=1", "")
                .kubectl("label", "clusterqueue/TEAM", "team=red")
                .ok();
        String series = "kueue_evicted_workloads_total{cluster_queue=\"TEAM\",custom_team=\"red\",priority_class=\"\","
                + "reason=\"PodsReadyTimeout\",underlying_cause=\"WaitForScheduling\"} ";
        team.expectMetrics(series + "0.0");
        team.apply(with(job("TEAM/j", "q", 1, "cpu: 1"), "/spec/template/spec/nodeSelector", "no: such-node"));
        team.expect("j", "Evicted=True/PodsReadyTimeout");
        team.expectMetrics(series + "1.0");
    }

    @Test
    void aSecondManagersSelectorReplacesTheFirst() {
        team.apply(clusterQueue("TEAM", "", "namespaceSelector: {matchLabels: {team: red}}"));
        team.sandbox
                .kubectl(
                        team.own(clusterQueue("TEAM", "", "namespaceSelector: {matchLabels: {unit: blue}}")
                                .toString()),
                        List.of("apply", "--server-side", "--force-conflicts", "--field-manager=gitops", "-f", "-"))
                .ok();
        assertThat(team.get("clusterqueue/TEAM").at("/spec/namespaceSelector/matchLabels"))
                .isEqualTo(yaml("unit: blue"));
    }

    @ParameterizedTest
    @CsvSource({"TLSv1.3, secp256r1, true", "TLSv1.2, secp256r1, false", "TLSv1.3, x25519, false"})
    void theServersOfferOnlyTheConfiguredTls(String protocol, String group, boolean connects) {
        Command probe = Command.run(
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                "-J-Djdk.tls.client.protocols=" + protocol,
                "-J-Djdk.tls.namedGroups=" + group,
                "-printcert",
                "-rfc",
                "-sslserver",
                "127.0.0.1:" + team.sandbox.configuration.endpoints().webhook().port());
        assertThat(probe.output().contains("BEGIN CERTIFICATE"))
                .as(probe.output())
                .isEqualTo(connects);
    }
}
