package dev.sluice.controller;

import static dev.sluice.api.JobManifests.elasticJob;
import static dev.sluice.api.JobManifests.statefulSet;
import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.flavor;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.kube.Reply;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

class ElasticJobTest {
    private Rig rig = Rig.withQueue("", "f cpu=4", "preemption: {withinClusterQueue: LowerPriority}");

    private void resize(int pods) {
        rig.edit("jobs", "j", "/spec", "parallelism: " + pods);
    }

    private void addPods(String... names) {
        Arrays.stream(names).forEach(name -> rig.seat(pod("ns/" + name, "", "cpu: 1"), rig.get("jobs", "j")));
        rig.settle();
    }

    /** As {@code COUNT:STATE}, oldest first. */
    private List<String> slices() {
        return rig.all("workloads").stream()
                .map(object -> Json.decode(object, Workload.class))
                .filter(slice -> slice.metadata().annotations().containsKey(Keys.SLICE_NAME))
                .sorted(Comparator.comparing(Workload::submittedAt))
                .map(slice -> slice.spec().podSets().get(0).count() + ":"
                        + slice.holding("Finished")
                                .map(Condition::reason)
                                .orElse(slice.is("Admitted") ? "admitted" : "waiting"))
                .toList();
    }

    @Test
    void growsByTheDifferenceAndShrinksInPlace() {
        rig.apply(elasticJob("ns/j", 3));
        addPods("p1", "p2", "p3", "p4", "p5");
        assertThat(rig.releasedPods()).containsExactly("p1", "p2", "p3");
        resize(5);
        assertThat(slices()).containsExactly("3:admitted", "5:waiting");
        resize(4);
        assertThat(slices()).containsExactly("3:WorkloadSliceReplaced", "4:admitted");
        assertThat(rig.releasedPods()).containsExactly("p1", "p2", "p3", "p4");
        resize(9);
        resize(1);
        assertThat(slices())
                .as("while the pods are still there")
                .containsExactly("3:WorkloadSliceReplaced", "4:admitted");
        Stream.of("p2", "p3", "p4", "p5").forEach(pod -> rig.stored.delete(rig.get("pods", pod)));
        rig.settle();
        assertThat(slices()).containsExactly("3:WorkloadSliceReplaced", "1:admitted");
        assertThat(rig.apply(job("ns/other", "q", 3, "cpu: 1")).runs("other")).isTrue();
        assertThat(rig.runs("j")).isTrue();
    }

    @Test
    void aPodThatIsReleasedWhileItsJobShrinksKeepsItsQuota() {
        rig.apply(elasticJob("ns/j", 3));
        addPods("p1", "p2");
        rig.seat(pod("ns/p3", "", "cpu: 1"), rig.get("jobs", "j"));
        rig.stored.put(with(rig.get("jobs", "j"), "/spec", "parallelism: 2"));

        rig.settle();

        assertThat(slices()).containsExactly(rig.releasedPods().size() + ":admitted");
    }

    @Test
    void growsAtTheSizeThatItsPodsTurnedOutToHave() {
        rig.apply(elasticJob("ns/j", 2));
        rig.edit(
                "workloads",
                Key.of(rig.all("workloads").get(0)).name(),
                "/metadata/annotations",
                QuotaKeys.OBSERVED_REQUESTS + ": '{\"main\": {\"cpu\": \"2\"}}'");
        resize(3);
        assertThat(slices()).containsExactly("2:admitted", "3:waiting");
    }

    @Test
    void keepsItsFlavorThoughAnotherHasRoom() {
        rig = Rig.withQueue("", "f cpu=2; g cpu=9", "").apply(flavor("g", ""), elasticJob("ns/j", 2));
        resize(3);
        assertThat(slices()).containsExactly("2:admitted", "3:waiting");
    }

    @Test
    void aCrashBetweenTheTwoWritesIsRepairedAndLetsNobodyElseIn() {
        rig.apply(elasticJob("ns/j", 2));
        rig.interceptor =
                request -> String.valueOf(request.body()).contains("WorkloadSliceReplaced") ? Reply.none("lost") : null;
        resize(3);
        assertThat(slices()).containsExactly("2:admitted", "3:admitted");
        rig.interceptor = request -> null;
        rig.store(job("ns/large", "q", 2, "cpu: 1"));
        rig.store(job("ns/small", "q", 1, "cpu: 1"));
        rig.restart();
        rig.settle();
        assertThat(slices()).containsExactly("2:WorkloadSliceReplaced", "3:admitted");
        assertThat(List.of(rig.runs("large"), rig.runs("small"))).containsExactly(false, true);
    }

    @Test
    void anEvictedJobReturnsAtTheSizeThatItRanAtAndAsksForTheRestAgain() {
        rig.apply(elasticJob("ns/j", 2));
        resize(6);
        rig.apply(workload("ns/urgent", "q", 9, podSet("main", 4, "cpu: 1")));
        assertThat(rig.runs("j")).isFalse();
        assertThat(slices()).containsExactly("2:waiting", "6:OutOfSync");
        rig.stored.delete(rig.get("workloads", "urgent"));
        assertThat(rig.settle().runs("j")).isTrue();
        assertThat(slices()).containsExactly("2:admitted", "6:OutOfSync", "6:waiting");
    }

    @Test
    void growingDoesNotRestartTheTimeLimit() {
        rig.apply(label(elasticJob("ns/j", 1), Keys.MAX_EXEC_TIME, "100")).after(Duration.ofSeconds(60));
        resize(2);
        assertThat(rig.after(Duration.ofSeconds(30)).runs("j")).isTrue();
        assertThat(rig.after(Duration.ofSeconds(15)).runs("j")).isFalse();
    }

    @Test
    void largerPodsAreNoResize() {
        rig.apply(elasticJob("ns/j", 2));
        rig.edit("jobs", "j", "/spec/template/spec/containers/0/resources/requests", "cpu: 3");
        assertThat(rig.runs("j")).isFalse();
    }

    @Test
    void oldSlicesDoNotPileUp() {
        rig.apply(elasticJob("ns/j", 1));
        for (int i = 0; i < 20; i++) {
            resize(2 - i % 2);
        }
        assertThat(slices()).hasSize(4).endsWith("1:admitted");
    }

    @Test
    void anEvictedStatefulSetsPodsGoAtOnceAndItsReplacementsStart() {
        ObjectNode set = rig.store(statefulSet("ns/s", 2));
        Runnable createPods = () -> Stream.of("s-0", "s-1")
                .forEach(name -> rig.seat(
                        annotate(pod("ns/" + name, "", "cpu: 1"), Keys.SUSPENDING_PARENT, "statefulset"), set));
        createPods.run();
        assertThat(rig.settle().releasedPods()).containsExactly("s-0", "s-1");
        rig.apply(workload("ns/urgent", "q", 9, podSet("main", 4, "cpu: 1")));
        assertThat(rig.all("pods")).isEmpty();
        createPods.run();
        assertThat(rig.settle().releasedPods()).isEmpty();
        rig.stored.delete(rig.get("workloads", "urgent"));
        assertThat(rig.settle().releasedPods()).containsExactly("s-0", "s-1");
        assertThat(rig.workload("s").status().evictions()).singleElement().matches(evictions -> evictions.count() == 1);
    }
}
