package dev.sluice.controller;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.label;
import static dev.sluice.api.Manifests.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import java.time.Duration;
import java.util.HashSet;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.node.ObjectNode;

/** 500 Jobs through two workers, with requests and events delayed, links cut, replies lost and every loop restarted. */
class DispatchSimulationTest {
    private static final int JOBS = 500;

    static Stream<Arguments> runs() {
        return LongStream.range(0, Long.getLong("sluice.dispatchSeeds", 2))
                .mapToObj(seed ->
                        Arguments.of(seed, seed % 2 == 0 ? DispatchSettings.ALL_AT_ONCE : DispatchSettings.BEST_FIT));
    }

    @ParameterizedTest
    @MethodSource("runs")
    void eachJobEndsOnceNeverRunsTwiceAtOnceAndLeavesNothing(long seed, String dispatcher) {
        var random = new Random(seed);
        ManagerRig manager = ManagerRig.ofTwo("workerLostTimeout: 30s, dispatcherName: " + dispatcher);
        manager.workers
                .keySet()
                .forEach(name -> manager.rig.edit(
                        "multikueueclusters", name, "/metadata/annotations", DispatchKeys.KEEP_FINISHED + ": 2s"));
        var ends = new TreeMap<String, Integer>();
        var evicted = new HashSet<String>();
        manager.rig.stored.inspector = (before, after) -> {
            if (before != null && Json.text(after, "kind").equals("Job")) {
                assertThat(after.at("/status/succeeded").intValue(0))
                        .isGreaterThanOrEqualTo(before.at("/status/succeeded").intValue(0));
                if (after.at("/status/succeeded").isInt()
                        && !before.at("/status/succeeded").isInt()) {
                    ends.merge(Key.of(after).name(), 1, Integer::sum);
                }
            } else if (after.at("/status/schedulingStats").isObject()) {
                evicted.add(Key.of(after).name());
            }
        };
        int submitted = 0;
        for (int step = 0; ends.size() < JOBS; step++) {
            assertThat(step).as("steps, with %d ended", ends.size()).isLessThan(40_000);
            while (submitted < JOBS && submitted - ends.size() < 30) {
                ObjectNode job = with(
                        job("ns/j" + submitted++, "q", 1, "cpu: " + (1 + random.nextInt(3))),
                        "/spec/template/spec",
                        "terminationGracePeriodSeconds: 1");
                manager.store(random.nextInt(10) == 0 ? label(job, Keys.PRIORITY_CLASS, "urgent") : job);
            }
            disturb(manager, random);
            manager.tick(Duration.ofMillis(100));
            manager.step(() -> random.nextInt(5) > 0, random::nextBoolean);
            check(manager);
        }
        manager.workers.values().forEach(worker -> worker.cutOff = false);
        manager.after(60);
        assertThat(ends.values()).containsOnly(1);
        assertThat(evicted).as("jobs that had to move").isNotEmpty();
        assertThat(manager.workers.values())
                .allSatisfy(worker -> assertThat(worker.copies()).isEmpty());
        assertThat(manager.rig.all("workloads"))
                .allMatch(workload -> Json.decode(workload, Workload.class).is(Conditions.FINISHED));
    }

    private static void disturb(ManagerRig manager, Random random) {
        if (random.nextInt(700) == 0) {
            manager.restart();
        }
        for (WorkerRig worker : manager.workers.values()) {
            worker.cutOff ^= random.nextInt(worker.cutOff ? 250 : 500) == 0;
            if (random.nextInt(500) == 0) {
                worker.rig.restart();
            }
            worker.running().stream().filter(job -> random.nextInt(10) == 0).forEach(worker::complete);
        }
        // Their users tidy up, which also keeps each step short.
        manager.rig.all("jobs").stream()
                .filter(job -> job.at("/status/succeeded").isInt() && random.nextInt(40) == 0)
                .forEach(manager.rig.stored::delete);
    }

    private static void check(ManagerRig manager) {
        assertThat(manager.workers.values().stream().flatMap(worker -> worker.running().stream()))
                .doesNotHaveDuplicates();
        for (WorkerRig worker : manager.workers.values()) {
            assertThat(worker.rig.all("jobs").stream()
                            .filter(job -> job.at("/status/active").isInt()
                                    && !job.at("/spec/suspend").booleanValue())
                            .filter(job -> Optional.ofNullable(worker.rig.get(
                                            "workloads", Meta.of(job).annotation(Keys.PREBUILT_WORKLOAD)))
                                    .filter(workload ->
                                            workload.at("/spec/active").booleanValue(true))
                                    .isPresent())
                            .mapToInt(job -> job.findValue("cpu").asInt())
                            .sum())
                    .as("CPUs in use on " + worker.name)
                    .isLessThanOrEqualTo(10);
        }
        assertThat(manager.rig.all("workloads").stream()
                        .filter(workload -> !workload.findValuesAsString("type").contains(Conditions.FINISHED))
                        .mapToInt(workload -> workload.at("/status/admission/podSetAssignments/0/resourceUsage/cpu")
                                .asInt(0))
                        .sum())
                .as("CPUs reserved on the manager")
                .isLessThanOrEqualTo(20);
    }
}
