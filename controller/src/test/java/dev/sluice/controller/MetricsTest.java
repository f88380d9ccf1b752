package dev.sluice.controller;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.pod;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import io.micrometer.core.instrument.Meter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

class MetricsTest {
    @Test
    void aBusyClusterShowsEveryDocumentedMetric() throws IOException {
        Rig rig = Rig.withQueue(
                "fairSharing: {}, admissionFairSharing: {usageHalfLifeTime: 1m}, waitForPodsReady: {}, metrics: {enableClusterQueueResources: true}",
                "f cpu=2",
                "cohortName: c, preemption: {withinClusterQueue: LowerPriority}, admissionScope: {admissionMode: UsageBasedAdmissionFairSharing}");
        rig.apply(
                        Kind.WORKLOAD_PRIORITY_CLASS
                                .type()
                                .named(Key.of("urgent"))
                                .put("value", 9),
                        job("ns/low", "q", 2, "cpu: 1"),
                        job("ns/large", "q", 9, "cpu: 1"))
                .edit("jobs", "low", "/status", "ready: 2")
                .after(Duration.ofSeconds(7))
                .apply(label(pod("ns/high", "q", "cpu: 2"), Keys.PRIORITY_CLASS, "urgent"))
                .after(Duration.ofSeconds(20))
                .edit("pods", "high", "/status", "phase: Succeeded")
                .flushed();

        // Two queues of a second cohort want the same victim.
        rig.apply(clusterQueue("greedy", "f cpu=0", "cohortName: d"), localQueue("ns/greedy", "greedy"));
        List<String> owners = List.of("a", "b");
        owners.forEach(name -> rig.apply(
                clusterQueue(name, "f cpu=1", "cohortName: d, preemption: {reclaimWithinCohort: Any}"),
                localQueue("ns/" + name, name)));
        rig.apply(workload("ns/borrower", "greedy", 0, podSet("main", 2, "cpu: 1")))
                .apply(owners.stream()
                        .map(name -> workload("ns/" + name, name, 0, podSet("main", 1, "cpu: 1")))
                        .toArray(ObjectNode[]::new));
        assertThat(rig.meters
                        .get("kueue_preemption_target_recomputations")
                        .tag("result", "deferred_fit")
                        .counter()
                        .count())
                .isPositive();

        ManagerRig manager = ManagerRig.ofTwo("").submit("sent", 1);
        manager.worker("a").rig.edit("clusterqueues", "q", "/spec", "stopPolicy: HoldAndDrain");
        Set<String> exported = Stream.of(rig, manager.after(2).rig)
                .flatMap(each -> each.meters.getMeters().stream())
                .map(Meter::getId)
                .map(id -> id.getName().replace('.', '_') + (id.getType() == Meter.Type.COUNTER ? "_total" : ""))
                .collect(Collectors.toSet());
        List<String> documented = Files.readAllLines(Path.of("../docs/metrics.md")).stream()
                .filter(line ->
                        line.startsWith("| `") && !line.contains("build_info") && !line.startsWith("| `sluice_"))
                .flatMap(row -> Pattern.compile("`(\\w+)`")
                        .matcher(row.substring(0, row.indexOf(" | ")))
                        .results()
                        .flatMap(name -> (row.contains("✓")
                                        ? Stream.of("kueue_", "kueue_local_queue_")
                                        : Stream.of(row.startsWith("| `multikueue_") ? "" : "kueue_"))
                                .map(prefix -> prefix + name.group(1))))
                .toList();
        assertThat(documented).hasSizeGreaterThan(40);
        assertThat(exported).containsAll(documented);
        assertThat(rig.meters
                        .get("kueue_pods_ready_to_evicted_time_seconds")
                        .tag("cluster_queue", "q")
                        .summary()
                        .totalAmount())
                .isBetween(7.0, 8.0);
        assertThat(rig.meters
                        .get("kueue_execution_time_seconds")
                        .tag("priority_class", "urgent")
                        .summary()
                        .totalAmount())
                .isBetween(20.0, 21.0);
        assertThat(rig.meters
                        .get("kueue_cluster_queue_resource_pending")
                        .tag("cluster_queue", "q")
                        .gauge()
                        .value())
                .isEqualTo(9);
        assertThat(rig.meters
                        .get("kueue_unadmitted_workloads")
                        .tag("underlying_cause", "ExceedsMaxQuota")
                        .gauge()
                        .value())
                .isEqualTo(1);
    }

    private static List<String> gauges(Rig rig, String name, String... tags) {
        return rig.flushed().meters.find(name).gauges().stream()
                .map(gauge -> Stream.of(tags).map(gauge.getId()::getTag).toList() + "=" + (int) gauge.value())
                .toList();
    }

    @Test
    void customLabelsComeFromQueuesAndJobsAndFollowTheirEdits() {
        Rig rig = Rig.withQueue("""
                metrics: {customLabels: [{name: team}, {name: cost, sourceKind: LocalQueue, sourceAnnotationKey: x.io/cost},
                  {name: type, sourceKind: Workload, trackedValues: [train]}]}""", "f cpu=9", "")
                .edit("clusterqueues", "q", "/metadata/labels", "team: red")
                .edit("localqueues", "q", "/metadata/annotations", "x.io/cost: '42'")
                .apply(
                        label(job("ns/a", "q", 1, "cpu: 1"), "type", "train"),
                        label(job("ns/b", "q", 1, "cpu: 1"), "type", "other"));
        assertThat(gauges(rig, "kueue_admitted_active_workloads", "custom_team", "custom_type"))
                .containsExactlyInAnyOrder("[red, train]=1", "[red, kueue.x-k8s.io/_UNTRACKED_VALUE_]=1", "[red, ]=0");
        assertThat(gauges(rig, "kueue_local_queue_reserving_active_workloads", "custom_cost"))
                .containsExactly("[42]=2");
        assertThat(rig.meters
                        .get("kueue_admitted_workloads")
                        .tag("custom_team", "red")
                        .counter()
                        .count())
                .isEqualTo(2);

        rig.edit("clusterqueues", "q", "/metadata/labels", "team: blue");
        assertThat(gauges(rig, "kueue_reserving_active_workloads", "custom_team"))
                .containsExactly("[blue]=2");
        assertThat(rig.meters.getMeters())
                .noneMatch(meter -> "red".equals(meter.getId().getTag("custom_team")));
    }

    @Test
    void aLocalQueuesCountsGoWithItsClusterQueue() {
        Rig rig = Rig.withQueue("", "f cpu=1", "").apply(localQueue("ns/lost", "nowhere"));
        assertThat(gauges(rig, "kueue_local_queue_admitted_active_workloads", "name"))
                .containsExactly("[q]=0");
        assertThat(gauges(rig, "kueue_local_queue_status", "name", "active")).contains("[lost, False]=1");
    }

    @Test
    void noEventIsTheFirstThatItsSeriesShows() {
        Rig rig = Rig.withQueue("waitForPodsReady: {}", "f cpu=1", "preemption: {withinClusterQueue: LowerPriority}")
                .apply(Kind.WORKLOAD_PRIORITY_CLASS
                        .type()
                        .named(Key.of("urgent"))
                        .put("value", 9))
                .flushed();
        Set<Meter.Id> idle = rig.meters.getMeters().stream().map(Meter::getId).collect(Collectors.toSet());
        rig.apply(job("ns/low", "q", 1, "cpu: 1")).flushed();
        Set<Meter.Id> running =
                rig.meters.getMeters().stream().map(Meter::getId).collect(Collectors.toSet());
        rig.edit("jobs", "low", "/status", "ready: 1")
                .edit("jobs", "low", "/status", "ready: 0")
                .after(Duration.ofSeconds(9))
                .edit("jobs", "low", "/status", "ready: 1")
                .apply(label(job("ns/high", "q", 1, "cpu: 1"), Keys.PRIORITY_CLASS, "urgent"))
                .flushed();
        assertThat(rig.meters
                        .get("kueue_workload_recovery_wait_time_seconds")
                        .tag("priority_class", "")
                        .summary()
                        .totalAmount())
                .isBetween(9.0, 10.0);
        assertThat(rig.meters
                        .get("kueue_preempted_workloads")
                        .tag("reason", "InClusterQueue")
                        .counter()
                        .count())
                .isEqualTo(1);
        List<Meter.Id> totals = rig.meters.getMeters().stream()
                .map(Meter::getId)
                .filter(id -> id.getType() != Meter.Type.GAUGE
                        && id.getName().startsWith("kueue_")
                        && id.getTag("job_kind") == null)
                .toList();
        assertThat(totals)
                .filteredOn(id -> id.getType() == Meter.Type.COUNTER && id.getTag("namespace") == null)
                .isSubsetOf(idle);
        assertThat(totals)
                .filteredOn(id -> !"urgent".equals(id.getTag("priority_class")))
                .isSubsetOf(running);
    }

    @Test
    void manyQueuesAndClassesGetNoCountersForEachPair() {
        Rig large = Rig.withQueue("", "f cpu=1", "");
        for (int i = 0; i < 30; i++) {
            large.stored.put(clusterQueue("q" + i, "f cpu=1", ""));
            large.stored.put(
                    Kind.WORKLOAD_PRIORITY_CLASS.type().named(Key.of("c" + i)).put("value", i));
        }
        large.restart();
        large.apply(label(job("ns/j", "q", 1, "cpu: 9"), Keys.PRIORITY_CLASS, "c7"))
                .flushed();

        assertThat(large.meters.find("kueue_admitted_workloads").counters())
                .map(counter -> counter.getId().getTag("priority_class"))
                .filteredOn(name -> !name.isEmpty())
                .containsExactly("c7");
    }
}
