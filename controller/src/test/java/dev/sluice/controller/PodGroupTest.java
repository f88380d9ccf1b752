package dev.sluice.controller;

import static dev.sluice.api.JobManifests.groupPod;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

class PodGroupTest {
    private Rig rig = Rig.withQueue("", "f cpu=4", "");

    private static ObjectNode member(String name) {
        return groupPod("ns/" + name, "g", 2, "cpu: 1");
    }

    private void end(String pod, String phase) {
        rig.edit("pods", pod, "/status", "phase: " + phase);
    }

    private String warnings() {
        return rig.flushed().stored.events.stream()
                .filter(event -> Json.text(event, "type").equals("Warning"))
                .map(event -> Json.text(event, "reason") + ": " + Json.text(event, "message"))
                .collect(joining("\n"));
    }

    @Test
    void aDeletedSuccessStillCountsAndNeedsNoFinalizer() {
        rig.apply(member("a"), member("b"));
        end("a", "Succeeded");
        rig.stored.delete(rig.get("pods", "a"));
        assertThat(rig.settle().get("pods", "a")).isNull();
        rig.restart();
        end("b", "Succeeded");
        assertThat(rig.workload("g").holding("Finished").orElseThrow().message())
                .isEqualTo("Pods succeeded: 2/2.");
    }

    @Test
    void aGroupWithFailedPodsIsNotAdmittedOverAndOver() {
        rig = Rig.withQueue("waitForPodsReady: {timeout: 10s}", "f cpu=4", "").apply(member("a"), member("b"));
        end("a", "Failed");
        IntStream.range(0, 20).forEach(i -> rig.after(Duration.ofMinutes(5)));
        assertThat(rig.workload("g").is("QuotaReserved")).isFalse();
        assertThat(rig.workload("g").status().evictions()).singleElement().matches(evictions -> evictions.count() == 1);
        assertThat(rig.condition("g", "WaitingForReplacementPods")).isEqualTo("True/PodsReadyTimeout");
        assertThat(rig.apply(member("c"), member("d")).releasedPods()).containsExactly("c", "d");
    }

    @Test
    void aPodThatIsNotRetriableEndsTheGroup() {
        rig.apply(annotate(member("a"), Keys.RETRIABLE_IN_GROUP, "false"), member("b"));
        end("a", "Failed");
        assertThat(rig.workload("g").is("Finished")).isFalse();
        end("b", "Succeeded");
        assertThat(rig.workload("g").holding("Finished").orElseThrow().message())
                .isEqualTo("Pods succeeded: 1/2.");
        assertThat(rig.all("pods")).allMatch(pod -> Meta.of(pod).finalizers().isEmpty());
        assertThat(rig.apply(member("c"), member("d")).releasedPods())
                .as("a new group under the same name")
                .containsExactly("c", "d");
    }

    @Test
    void aServingGroupNeverFinishesAndFastAdmissionNeedsOnePod() {
        rig.apply(annotate(annotate(member("a"), Keys.GROUP_SERVING, "true"), Keys.GROUP_FAST_ADMISSION, "true"));
        assertThat(rig.releasedPods()).containsExactly("a");
        end("a", "Succeeded");
        assertThat(rig.workload("g")
                        .neededPods(rig.workload("g").spec().podSets().get(0)))
                .isEqualTo(2);
        assertThat(rig.workload("g").live()).isTrue();
    }

    @ParameterizedTest
    @CsvSource({"f64ac347, 1, b c", "f64ac347, 500m, b", "named, 1, b"})
    void aReplacementTakesTheRoleThatKueueHashedForItsShape(String role, String cpu, String running) {
        rig.apply(annotate(member("a"), Keys.ROLE_HASH, role), annotate(member("b"), Keys.ROLE_HASH, role));
        end("a", "Failed");

        rig.apply(groupPod("ns/c", "g", 2, "cpu: " + cpu), groupPod("ns/d", "g", 2, "cpu: " + cpu));

        assertThat(rig.releasedPods()).containsExactlyInAnyOrder(running.split(" ", -1));
        assertThat(rig.get("pods", "d")).isNull();
    }

    @Test
    void aLargePodCannotTakeASmallOnesPlace() {
        rig.apply(
                annotate(member("a"), Keys.ROLE_HASH, "r"),
                annotate(groupPod("ns/large", "g", 2, "cpu: 9"), Keys.ROLE_HASH, "r"));
        assertThat(rig.get("pods", "large")).isNull();
    }

    @Test
    void deletingTheWorkloadDeletesItsPodsAndTheReverse() {
        rig.apply(member("a"), member("b")).stored.delete(rig.get("workloads", "g"));
        assertThat(rig.settle().all("pods")).isEmpty();
        List.copyOf(rig.apply(member("c"), member("d")).all("pods")).forEach(rig.stored::delete);
        assertThat(rig.settle().all("workloads")).isEmpty();
        assertThat(rig.all("pods")).isEmpty();
    }

    @Test
    void aGroupThatCanNeverBeAdmittedIsToldWhyAndDisturbsNoOther() {
        IntStream.range(0, 19).forEach(i -> rig.store(groupPod("ns/many" + i, "many", 19, "cpu: " + (i + 1) + "m")));
        rig.apply(
                workload("ns/taken", "q", 0, podSet("main", 1, "cpu: 1")),
                groupPod("ns/t", "taken", 1, "cpu: 1"),
                groupPod("ns/x", "odd", 2, "cpu: 1"),
                groupPod("ns/y", "odd", 3, "cpu: 1"),
                member("a"),
                member("b"));
        assertThat(warnings()).contains("19 shapes of pod", "WorkloadNameConflict", "differ in their queue or in");
        assertThat(rig.releasedPods()).containsExactly("a", "b");
        assertThat(rig.workload("taken").is("Admitted")).isTrue();
    }

    @Test
    void aGroupRunsOnAPrebuiltWorkload() {
        Stream.of("a", "b")
                .forEach(name ->
                        rig.store(annotate(label(member(name), Keys.PREBUILT_WORKLOAD, "g"), Keys.ROLE_HASH, "main")));
        assertThat(rig.settle().all("workloads")).isEmpty();
        assertThat(rig.apply(workload("ns/g", "q", 0, podSet("main", 2, "cpu: 1")))
                        .releasedPods())
                .containsExactly("a", "b");
    }

    @Test
    void podsThatWereQueuedOneByOneStaySo() {
        ObjectNode stored = annotate(member("a"), Keys.SUBMITTED_AT, "2026-01-01T00:00:00Z");
        JobKinds.POD.hold(stored);
        rig.stored.put(stored);
        assertThat(rig.settle().releasedPods()).containsExactly("a");
        assertThat(rig.workload("a").key().name()).startsWith("pod-a-");
    }
}
