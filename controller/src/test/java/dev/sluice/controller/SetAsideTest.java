package dev.sluice.controller;

import static dev.sluice.api.JobManifests.leaderWorkerSet;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.argumentSet;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.internal.isolation.HeapBudget;
import dev.sluice.scheduler.request.Footprint;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.node.ObjectNode;

/** Objects that were stored while no webhook ran, or that there is no memory for. */
class SetAsideTest {
    private static final String TOO_LONG = "1".repeat(70);

    private final Rig rig = Rig.withQueue("", "f cpu=2", "preemption: {withinClusterQueue: LowerPriority}");
    private final long[] heapUsed = {0};

    private List<String> reported() {
        rig.flushed();
        return rig.meters.find("sluice_set_aside_objects").gauges().stream()
                .map(gauge -> Stream.of("kind", "namespace", "name", "cause")
                        .map(gauge.getId()::getTag)
                        .collect(Collectors.joining(" ")))
                .toList();
    }

    private List<String> events() {
        return rig.stored.events.stream()
                .filter(event -> Json.text(event, "reason").equals("SetAside"))
                .map(event -> Key.of(event).namespace() + " " + Json.textAt(event, "/involvedObject/name") + ": "
                        + Json.text(event, "message"))
                .toList();
    }

    private void damage(String plural, String name, Consumer<ObjectNode> edit) {
        ObjectNode object = rig.get(plural, name);
        edit.accept(object);
        rig.stored.put(object);
        rig.settle();
    }

    static Stream<Arguments> damages() {
        Consumer<ObjectNode> time =
                workload -> with(workload, "/status/conditions/0", "lastTransitionTime: '2026-01-01T00:00:00+99:00'");
        Consumer<ObjectNode> amount = workload ->
                with(workload, "/status", "resourceRequests: [{name: main, resources: {cpu: '" + TOO_LONG + "'}}]");
        Consumer<ObjectNode> many = workload -> IntStream.range(0, 1001)
                .forEach(i -> workload.withArray("/spec/podSets/0/template/spec/tolerations")
                        .addObject());
        Consumer<ObjectNode> heavy = workload -> IntStream.range(0, 350_000)
                .forEach(i -> workload.withArray("/spec/podSets/0/template/pad").addObject());
        return Stream.of(
                argumentSet("a time", time, "lastTransitionTime"),
                argumentSet("an amount", amount, "at most 64 characters"),
                argumentSet("too many tolerations", many, "may have at most 1000"),
                argumentSet("too many values", heavy, "more than 24 MiB"));
    }

    @ParameterizedTest
    @MethodSource("damages")
    void anUnreadableWorkloadKeepsItsQuotaAndItsJobThroughARestart(Consumer<ObjectNode> edit, String cause) {
        rig.apply(job("ns/odd", "q", 1, "cpu: 1"));
        String name = rig.workload("odd").key().name();
        damage("workloads", name, edit);
        rig.restart();
        int writes = rig.settle().sent.size();

        rig.apply(
                workload("ns/fits", "q", 9, podSet("main", 1, "cpu: 1")),
                workload("ns/urgent", "q", 9, podSet("main", 1, "cpu: 1")));

        assertThat(reported()).containsExactly("Workload ns " + name + " unreadable");
        assertThat(events()).singleElement().asString().contains(name, cause);
        assertThat(rig.pending("q")).containsExactly(key("ns/urgent"));
        assertThat(rig.runs("odd")).isTrue();
        assertThat(rig.sent.subList(writes, rig.sent.size()))
                .noneMatch(request -> request.path().contains("odd"));
        assertThat(rig.loop().checkBooks()).isZero();

        rig.stored.delete(rig.get("jobs", "odd"));
        rig.stored.delete(rig.get("workloads", name));
        assertThat(rig.settle().pending("q")).isEmpty();
        assertThat(reported()).isEmpty();
    }

    @Test
    void anUnreadableWorkloadThatWaitsIsAdmittedOnceItIsMended() {
        rig.apply(with(
                workload("ns/odd", "q", 0, podSet("main", 1, "cpu: 1")),
                "/status",
                "requeueState: {requeueAt: never}"));
        assertThat(rig.get("workloads", "odd").at("/status/admission").isMissingNode())
                .isTrue();

        damage("workloads", "odd", workload -> workload.remove("status"));

        assertThat(rig.condition("odd", "Admitted")).startsWith("True");
        assertThat(reported()).isEmpty();
    }

    @Test
    void noReplicaOfAnUnreadableJobIsChosenForAnEvictionThatCannotBeWritten() {
        rig.edit("clusterqueues", "q", "/spec/resourceGroups/0/flavors/0/resources/0", "nominalQuota: 5")
                .apply(workload("ns/low", "q", 1, podSet("main", 1, "cpu: 1")), leaderWorkerSet("ns/odd", 2));
        damage(
                "leaderworkersets",
                "odd",
                job -> IntStream.range(0, 350_000)
                        .forEach(i -> job.withArray("/spec/pad").addObject()));

        rig.apply(workload("ns/urgent", "q", 9, podSet("main", 1, "cpu: 1")));

        assertThat(reported()).containsExactly("LeaderWorkerSet ns odd unreadable");
        assertThat(rig.condition("urgent", "Admitted")).startsWith("True");
        assertThat(rig.pending("q")).containsExactly(key("ns/low"));
        assertThat(rig.all("workloads")).hasSize(4);
    }

    @Test
    void anUnreadableQueueKeepsItsLastReadableVersionUntilItIsDeleted() {
        damage(
                "clusterqueues",
                "q",
                queue -> with(
                        queue, "/spec/resourceGroups/0/flavors/0/resources/0", "nominalQuota: '" + TOO_LONG + "'"));
        rig.apply(job("ns/j", "q", 1, "cpu: 1"));
        assertThat(rig.runs("j")).isTrue();
        assertThat(reported()).containsExactly("ClusterQueue  q unreadable");
        assertThat(events()).singleElement().asString().startsWith("default q: ");

        damage(
                "clusterqueues",
                "q",
                queue -> queue.withObject("/metadata")
                        .put("deletionTimestamp", "2026-01-01T00:00:00Z")
                        .remove("finalizers"));

        assertThat(rig.cluster.clusterQueues.all()).isEmpty();
        assertThat(reported()).isEmpty();
    }

    @Test
    void aPodWithAnUnreadableLimitStillTakesItsRoom() {
        rig.stored.put(with(
                with(pod("ns/p", "", "cpu: 3"), "/spec", "nodeName: n"),
                "/spec/containers/0/resources",
                "limits: {memory: '" + TOO_LONG + "'}"));

        assertThat(reported()).containsExactly("Pod ns p unreadable");
        assertThat(rig.cluster.boundPods.get(key("ns/p")).tenant().pod())
                .isEqualTo(Footprint.of(Map.of("cpu", Quantity.parse("3")), false, null));
    }

    @Test
    void anObjectThatAListenerFailsOnGivesWayToItsStandIn() {
        rig.cluster.workloads.subscribe((key, before, after) -> {
            if (after != null && after.priority() == 13) {
                throw new IllegalStateException("unforeseen");
            }
        });

        rig.apply(workload("ns/odd", "q", 13, podSet("main", 2, "cpu: 1")), job("ns/next", "q", 2, "cpu: 1"));

        assertThat(rig.runs("next")).isTrue();
        assertThat(reported()).containsExactly("Workload ns odd unreadable");
    }

    @Test
    void aJobThatCannotBeMeasuredIsNamedUntilItCanBe() {
        rig.apply(label(job("ns/j", "q", 1, "cpu: 1"), Keys.PRIORITY_CLASS, "absent"));
        assertThat(reported()).containsExactly("Job ns j unmeasurable");

        rig.apply(Kind.WORKLOAD_PRIORITY_CLASS.type().named(Key.of("absent")).put("value", 1));

        assertThat(reported()).isEmpty();
    }

    @Test
    void whenMemoryIsShortOnlyTheNamespaceThatTakesMuchGoesWithoutAndOnlyUntilThereIsRoom() {
        rig.cluster.heap.measure(new HeapBudget.Heap() {
            @Override
            public long most() {
                return 16 << 20;
            }

            @Override
            public long used() {
                return heapUsed[0];
            }

            @Override
            public void collect() {}
        });
        Function<String, ObjectNode> large = name -> with(
                job(name, "q", 1, "cpu: 100m"),
                "/spec/template/spec/containers/0",
                "args: [" + "x".repeat(300_000) + "]");
        rig.apply(Rig.namespace("other"), localQueue("other/q", "q"), large.apply("ns/a"), large.apply("ns/b"));
        heapUsed[0] = 11 << 20;

        rig.apply(large.apply("ns/c"), large.apply("other/d"), job("ns/small", "q", 1, "cpu: 100m"))
                .edit("jobs", "a", "/status", "active: 1");

        assertThat(reported()).containsExactly("Job ns c no_memory");
        assertThat(Stream.of("a", "b", "c", "d", "small").filter(rig::runs)).containsExactly("a", "b", "d", "small");
        assertThat(rig.cluster.heap.refusal("ns", 0)).isPresent();

        heapUsed[0] = 0;
        rig.after(Duration.ofSeconds(11));

        assertThat(reported()).isEmpty();
        assertThat(rig.runs("c")).isTrue();
    }

    @Test
    void theWorkloadsOfLargeJobsAreNotAllComposedAtOnce() {
        IntStream.range(0, 40)
                .forEach(i -> rig.store(with(
                        job("ns/j" + i, "q", 9, "cpu: 1"),
                        "/spec/template/spec/containers/0",
                        "args: [" + "x".repeat(1 << 20) + "]")));
        rig.store(Rig.namespace("other"));
        rig.store(job("other/small", "q", 1, ""));

        rig.deliverAll();

        assertThat(rig.inFlight).anyMatch(call -> call.request().path().contains("/other/workloads"));
        for (int pass = 0; pass < 10; pass++) {
            rig.after(Duration.ofMillis(50));
        }
        assertThat(rig.all("workloads")).hasSize(41);
    }
}
