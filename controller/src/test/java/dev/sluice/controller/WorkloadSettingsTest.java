package dev.sluice.controller;

import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.Manifests.yaml;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.JobManifests;
import dev.sluice.api.internal.PriorityBoost;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.WorkloadStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

/** What other controllers set on a Workload, and what they read from it. */
class WorkloadSettingsTest {
    private static final String PREEMPTS = "preemption: {withinClusterQueue: LowerPriority}";

    private static ObjectNode needing(String name, int priority, int cpu) {
        return workload("ns/" + name, "q", priority, podSet("main", 1, "cpu: " + cpu));
    }

    @ParameterizedTest
    @CsvSource({"true, 150, low", "true, 2147483647, low", "true, 50, high", "true, much, high", "false, 150, high"})
    void aBoostCountsForOrderAndPreemption(boolean on, String boost, String winner) {
        Rig rig = Rig.withQueue("featureGates: {PriorityBoost: " + on + "}", "f cpu=1", PREEMPTS)
                .apply(needing("high", 200, 1))
                .apply(needing("low", 100, 1))
                .edit("workloads", "low", "/metadata/annotations", PriorityBoost.KEY + ": '" + boost + "'");
        assertThat(rig.condition(winner, "Admitted")).isEqualTo("True/Admitted");
        assertThat(rig.pending("q")).hasSize(1);
    }

    private static ObjectNode gated(int cpu) {
        return with(needing("gated", 9, cpu), "/spec", "preemptionGates: [{name: example.com/gate}]");
    }

    @Test
    void aClosedGateHoldsBackPreemptionUntilItIsOpened() {
        Rig rig = Rig.withQueue("", "f cpu=2", PREEMPTS)
                .apply(needing("victim", 0, 1))
                .apply(gated(2))
                .flushed();
        assertThat(rig.condition("gated", "BlockedOnPreemptionGates")).isEqualTo("True/PreemptionGated");
        assertThat(rig.condition("victim", "Admitted")).isEqualTo("True/Admitted");
        assertThat(rig.workload("gated").status().preemptionGates())
                .map(WorkloadStatus.GateState::position)
                .containsExactly(WorkloadStatus.GatePosition.Closed);
        assertThat(rig.apply(needing("small", 0, 1)).condition("small", "Admitted"))
                .isEqualTo("True/Admitted");
        rig.edit("workloads", "gated", "/status/preemptionGates/0", "position: Open");
        assertThat(rig.condition("gated", "Admitted")).isEqualTo("True/Admitted");
        assertThat(rig.condition("gated", "BlockedOnPreemptionGates")).startsWith("False/");
    }

    @Test
    void aGatedWorkloadTakesALaterFlavorThatIsFree() {
        Rig rig = Rig.withQueue(
                        "", "f cpu=1; g cpu=1", PREEMPTS + ", flavorFungibility: {whenCanPreempt: MayStopSearch}")
                .apply(flavor("g", ""), needing("victim", 0, 1))
                .apply(gated(1));
        assertThat(rig.workload("gated").reservation().orElseThrow().flavorNames())
                .containsExactly("g");
        assertThat(rig.condition("victim", "Admitted")).isEqualTo("True/Admitted");
    }

    @Test
    void aPodSetMayBeCutToNothing() {
        Rig rig = Rig.withQueue("", "f cpu=1", "")
                .apply(workload(
                        "ns/w",
                        "q",
                        0,
                        podSet("head", 1, "cpu: 1"),
                        podSet("workers", 4, "cpu: 1").put("minCount", 0)));
        assertThat(rig.workload("w").reservation().orElseThrow().podSetAssignments())
                .map(Admission.Assignment::count)
                .containsExactly(1, 0);
    }

    @Test
    void theOlderReasonsCanBeHadBack() {
        Rig rig = Rig.withQueue("featureGates: {UnadmittedWorkloadsObservability: false}", "f cpu=1", "")
                .apply(needing("large", 0, 2), workload("ns/lost", "nowhere", 0, podSet("main", 1, "cpu: 1")))
                .flushed();
        assertThat(rig.condition("large", "QuotaReserved")).isEqualTo("False/Pending");
        assertThat(rig.condition("lost", "QuotaReserved")).isEqualTo("False/Inadmissible");
    }

    @Test
    void aRepeatedVariableIsStoredOnce() {
        Rig rig = Rig.withQueue("", "f cpu=1", "")
                .apply(with(
                        job("ns/j", "q", 1, "cpu: 1"),
                        "/spec/template/spec/containers/0",
                        "env: [{name: A, value: slow}, {name: A, value: fast}]"));
        assertThat(rig.workload("j").spec().podSets().get(0).podSpec().at("/containers/0/env"))
                .containsExactly(yaml("name: A, value: fast"));
        assertThat(rig.runs("j")).isTrue();
    }

    @Test
    void aStatefulSetAtZeroIsOnHoldAndQueuesAfreshWhenItGrows() {
        Rig rig = Rig.withQueue("", "f cpu=2", "").apply(JobManifests.statefulSet("ns/db", 2));
        rig.apply(needing("other", 0, 2))
                .edit("statefulsets", "db", "/spec", "replicas: 0")
                .flushed();
        assertThat(rig.condition("db", "QuotaReserved")).isEqualTo("False/OnHold");
        assertThat(rig.condition("other", "Admitted")).isEqualTo("True/Admitted");
        assertThat(rig.pending("q")).isEmpty();
        rig.restart();
        rig.sent.clear();
        assertThat(rig.flushed().sent).noneMatch(request -> request.path().contains("/workloads"));
        rig.edit("statefulsets", "db", "/spec", "replicas: 1").flushed();
        assertThat(rig.condition("db", "QuotaReserved")).isEqualTo("False/WaitingForQuota");
        assertThat(rig.workload("db").neededPods(PodSet.MAIN)).isEqualTo(1);
    }
}
