package dev.sluice.controller;

import static dev.sluice.api.JobManifests.pipelineRun;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.tekton.TektonKind;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

class PodByPodTest {
    private TektonRig tekton;

    private void given(String groups) {
        tekton = new TektonRig(groups);
        tekton.rig.apply(pipelineRun("ns/r", "a:1 b:1"));
    }

    private static ObjectNode assisted(String name) {
        return annotate(pod("ns/" + name, "q", "cpu: 1"), TektonRig.ASSISTANT, "helper");
    }

    @Test
    void anAssistantWaitsForItsFirstTaskAndFollowsIt() {
        given("amd cpu=0; arm cpu=1");
        tekton.rig.apply(job("ns/blocker", "q", 1, "cpu: 1"));
        tekton.startAssistant("r", "helper");
        tekton.startTask("r", "a", assisted("a"));
        assertThat(tekton.rig.releasedPods()).isEmpty();
        tekton.rig.restart();
        tekton.rig.stored.delete(tekton.rig.get("jobs", "blocker"));
        assertThat(tekton.rig.settle().releasedPods()).containsExactly("a", "helper");
        assertThat(List.of(tekton.selectorOf("a"), tekton.selectorOf("helper"))).containsOnly("{arch=arm}");
        assertThat(tekton.rig.all("workloads")).hasSize(1);
    }

    @ParameterizedTest
    @CsvSource({"arm", "spot"})
    void aSecondTaskWaitsForTheAssistantsFlavorThoughAnotherIsFree(String other) {
        given("amd cpu=1; " + other + " cpu=1");
        // Both are admitted, on a flavor each, before their assistant exists.
        tekton.startTask("r", "a", assisted("a"));
        tekton.startTask("r", "b", assisted("b"));
        assertThat(tekton.rig.releasedPods()).isEmpty();
        tekton.startAssistant("r", "helper");
        assertThat(tekton.rig.releasedPods()).containsExactly("a", "helper");
        assertThat(tekton.reserved("b")).isEmpty();
        tekton.endTask("a");
        assertThat(tekton.selectorOf("b")).isEqualTo("{arch=amd}");
    }

    @Test
    void aTaskThatCannotJoinItsAssistantHoldsNoQuotaAndIsToldWhy() {
        given("amd cpu=1; arm cpu=1");
        tekton.startAssistant("r", "helper");
        tekton.startTask("r", "a", assisted("a"));
        tekton.startTask("r", "b", with(assisted("b"), "/spec", "nodeSelector: {arch: arm}"));
        assertThat(tekton.workloads("b")).isEmpty();
        assertThat(tekton.warnings()).contains("whose arch is arm", "affinity assistant");
    }

    @Test
    void aTaskWhoseAssistantWasNeverGatedStartsAfterAMoment() {
        given("amd cpu=1");
        tekton.startTask("r", "a", assisted("a"));
        assertThat(tekton.rig.after(Duration.ofSeconds(16)).releasedPods()).containsExactly("a");
    }

    @Test
    void whereFlavorsChooseNoNodesTheAssistantIsLeftAlone() {
        given("f cpu=1");
        tekton.startAssistant("r", "helper");
        assertThat(tekton.rig.all("pods")).as("the pods that Sluice has gated").isEmpty();
        tekton.startTask("r", "a", assisted("a"));
        assertThat(tekton.rig.releasedPods()).containsExactly("a");
    }

    @Test
    void aQueueThatCountsRunsTakesThemWholeOrWarns() {
        given("f cpu=1 tekton.dev/pipelineruns=1");
        ObjectNode plain = pipelineRun("ns/plain", "a:1");
        assertThat(tekton.prepare(TektonKind.PIPELINE_RUN, plain).warnings()).isEmpty();
        assertThat(Meta.of(plain).annotation(Keys.TEKTON_ADMISSION)).isEqualTo(Keys.WHOLE_RUN);
        ObjectNode byPod = annotate(pipelineRun("ns/by-pod", "a:1"), Keys.TEKTON_ADMISSION, Keys.POD_BY_POD);
        assertThat(tekton.prepare(TektonKind.PIPELINE_RUN, byPod).warnings())
                .singleElement()
                .asString()
                .contains("tekton.dev/pipelineruns cannot hold");
        tekton.startTask("r", "a", "1");
        assertThat(tekton.warnings()).contains("RunLimitNotEnforced");
    }
}
