package dev.sluice.controller;

import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.localQueue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

class WaitEventsTest {
    private final Rig rig = Rig.withQueue("", "f cpu=1", "");

    private List<String> toldAfter(int seconds) {
        IntStream.range(0, seconds).forEach(i -> rig.after(Duration.ofSeconds(1)));
        return rig.stored.events.stream()
                .filter(event -> Json.text(event, "reason").equals("Waiting"))
                .map(event -> Json.textAt(event, "/involvedObject/kind") + " "
                        + Json.textAt(event, "/involvedObject/name") + ": " + Json.text(event, "message"))
                .toList();
    }

    @Test
    void aJobThatStartsAtOnceOrSoonIsToldNothing() {
        rig.apply(job("ns/a", "q", 1, "cpu: 1"), job("ns/b", "q", 1, "cpu: 1"));
        assertThat(toldAfter(8)).isEmpty();
        rig.edit("jobs", "a", "/status", "conditions: [{type: Complete, status: 'True'}]");
        assertThat(rig.runs("b")).isTrue();
        assertThat(toldAfter(60)).isEmpty();
    }

    @Test
    void aJobHearsOfEachNewCauseAfterAMinuteAndAgainBeforeTheEventExpires() {
        rig.apply(job("ns/a", "later", 1, "cpu: 2"));
        assertThat(toldAfter(12)).containsExactly("Job a: In queue later: LocalQueue later doesn't exist");
        rig.apply(localQueue("ns/later", "q"));
        assertThat(toldAfter(50)).hasSize(1);
        assertThat(toldAfter(12)).hasSize(2).last().asString().contains("insufficient quota for cpu");
        rig.after(Duration.ofMinutes(49));
        assertThat(toldAfter(2)).hasSize(2);
        assertThat(toldAfter(60)).hasSize(3);
    }

    @Test
    void theRepeatsEnd() {
        rig.apply(job("ns/a", "q", 1, "cpu: 2"));
        IntStream.range(0, 250).forEach(i -> rig.after(Duration.ofHours(1)).flushed());
        assertThat(toldAfter(1)).hasSize(201);
    }

    @Test
    void aGroupIsToldThroughItsFirstPod() {
        rig.apply(groupPod("ns/b", "g", 2, "cpu: 1"), groupPod("ns/a", "g", 2, "cpu: 1"));
        assertThat(toldAfter(12)).singleElement().asString().startsWith("Pod a: In queue q: ");
    }

    @Test
    void aBacklogCostsTwoEventsASecondAndLeavesOtherNamespacesTheirTurn() {
        rig.apply(IntStream.range(0, 300)
                .mapToObj(i -> job("ns/j" + i, "q", 1, "cpu: 2"))
                .toArray(ObjectNode[]::new));
        rig.apply(Rig.namespace("other"), localQueue("other/q", "q"), job("other/mine", "q", 1, "cpu: 2"));
        assertThat(toldAfter(40)).hasSizeBetween(50, 62).anyMatch(event -> event.startsWith("Job mine"));
    }
}
