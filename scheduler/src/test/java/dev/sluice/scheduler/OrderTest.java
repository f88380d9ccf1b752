package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.with;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.scheduler.order.Lineup;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Refusal.Reason;
import dev.sluice.scheduler.round.RoundListener;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.Test;

class OrderTest {
    private static Scenario a4(String strategy) {
        return new Scenario()
                .queue("q", "f cpu=10", "queueingStrategy: " + strategy)
                .running("old", "q", 0, "6")
                .submit("x", "q", 5, "7")
                .submit("y", "q", 5, "3")
                .submit("z", "q", 9, "1");
    }

    @Test
    void strictFifoStopsAtTheFirstMisfit() {
        Scenario scenario = a4("StrictFIFO");
        assertThat(scenario.decide()).containsExactly("+z");
        assertThat(scenario.why("x"))
                .extracting(Refusal::reason, Refusal::message)
                .containsExactly(
                        Reason.WaitingForQuota,
                        "couldn't assign flavors to pod set main: insufficient unused quota for cpu in flavor f, 4 more needed");
        assertThat(scenario.why("y").reason()).isEqualTo(Reason.PendingEvaluation);
        assertThat(scenario.finish("old").decide()).containsExactly("+x");
    }

    @Test
    void bestEffortPassesTheFirstMisfit() {
        Scenario scenario = a4("BestEffortFIFO");
        assertThat(scenario.decide()).containsExactly("+z", "+y");
        assertThat(scenario.order("q")).containsExactly("x");
    }

    @Test
    void smallJobsStartAtOnceBehindSeveralLargeOnes() {
        Scenario scenario = new Scenario().queue("q", "f cpu=4", "").running("old", "q", 0, "2");
        List.of("3", "4", "3500m").forEach(cpu -> scenario.submit("large" + cpu, "q", 0, cpu));
        assertThat(scenario.submit("a", "q", 0, "1").submit("b", "q", 0, "1").decide())
                .containsExactly("+a", "+b");
    }

    @Test
    void aWorkloadThatCanNeverStartDoesNotBlockAStrictQueue() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=4", "queueingStrategy: StrictFIFO, namespaceSelector: {matchLabels: {team: a}}")
                .localQueue(localQueue("other/q", "q"));
        scenario.engine.setNamespace("ns", Map.of("team", "a"));
        scenario.submit(workload("other/stranger", "q", 9, podSet("main", 1, "cpu: 1")))
                .submit("flawed", "q", 9, "-1")
                .submit("good", "q", 0, "1");
        assertThat(scenario.decide()).containsExactly("+good");
        assertThat(scenario.why("stranger").message())
                .isEqualTo("Workload namespace doesn't match ClusterQueue selector");

        scenario.engine.setNamespace("other", Map.of("team", "a"));
        assertThat(scenario.decide()).containsExactly("+stranger");
    }

    @Test
    void localQueuesOfOneNameListOnlyTheirOwn() {
        Scenario scenario = new Scenario().queue("q", "f cpu=0", "").localQueue(localQueue("other/q", "q"));
        for (String name : List.of("ns/a", "other/b", "ns/c", "other/d")) {
            scenario.submit(workload(name, "q", 0, podSet("main", 1, "cpu: 1")));
        }
        scenario.decide();
        View view = scenario.engine.view();
        assertThat(describe(view.localQueuePage(key("other/q"), 0, 10))).containsExactly("b 1 0", "d 3 1");
        assertThat(describe(view.localQueuePage(key("ns/q"), 1, 10))).containsExactly("c 2 1");
        assertThat(describe(view.clusterQueuePage("q", 1, 2))).containsExactly("b 1 0", "c 2 1");
    }

    private static List<String> describe(Optional<List<Lineup.Position>> page) {
        return page.orElseThrow().stream()
                .map(at -> at.ticket().key().name() + " " + at.inClusterQueue() + " " + at.inLocalQueue())
                .toList();
    }

    @Test
    void aViewNeverChanges() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=1", "")
                .running("old", "q", 0, "1")
                .submit("a", "q", 0, "1");
        scenario.decide();
        View before = scenario.engine.view();
        scenario.finish("old").decide();
        assertThat(scenario.order("q")).isEmpty();
        assertThat(describe(before.clusterQueuePage("q", 0, 10))).containsExactly("a 0 0");
    }

    @Test
    void aWorkloadWaitsForItsQueuesAndSaysSo() {
        Scenario scenario = new Scenario().submit("w", "q", 0, "1");
        scenario.decide();
        assertThat(scenario.why("w").message()).isEqualTo("LocalQueue q doesn't exist");
        scenario.localQueue(localQueue("ns/q", "q")).decide();
        assertThat(scenario.why("w").message()).isEqualTo("ClusterQueue q doesn't exist");
        scenario.queue("q", "later cpu=1", "stopPolicy: Hold").decide();
        assertThat(scenario.why("w")).isEqualTo(new Refusal(Reason.Suspended, "ClusterQueue q is inactive"));
        assertThat(scenario.report("q").activity().message())
                .isEqualTo(
                        "Can't admit new workloads: the ClusterQueue is stopped, and references missing ResourceFlavor(s): later.");
        assertThat(scenario.queue("q", "later cpu=1", "").flavor("later", "").decide())
                .containsExactly("+w");
    }

    @Test
    void aReleaseTriesOnlyShapesThatCouldNowFit() {
        var tried = new ArrayList<String>();
        Scenario scenario = new Scenario("", new RoundListener() {
                    @Override
                    public void began(List<Entrant> entrants) {
                        entrants.forEach(
                                entrant -> tried.add(entrant.ticket().key().name()));
                    }
                })
                .queue("q", "f cpu=1000", "")
                .running("big", "q", 0, "999")
                .running("small", "q", 0, "1");
        IntStream.range(0, 500)
                .forEach(i -> scenario.submit("w" + i, "q", 0, String.valueOf(500 - i))
                        .submit("twin" + i, "q", 0, String.valueOf(500 - i)));
        scenario.decide();
        assertThat(tried).hasSize(500);
        tried.clear();
        assertThat(scenario.finish("small").decide()).containsExactly("+w499");
        assertThat(tried).containsExactly("w499");
    }

    @Test
    void theLocalQueueThatHasUsedLessGoesFirst() {
        Scenario scenario = new Scenario("admissionFairSharing: {usageHalfLifeTime: 10m, usageSamplingInterval: 10m}")
                .queue("q", "f cpu=10", "admissionScope: {admissionMode: UsageBasedAdmissionFairSharing}");
        Map.of("x", List.of(1, 6), "y", List.of(2, 8))
                .forEach((name, figures) -> scenario.localQueue(with(
                        with(localQueue("ns/" + name, "q"), "/spec/fairSharing", "weight: " + figures.get(0)),
                        "/status/fairSharing/admissionFairSharingStatus",
                        "consumedResources: {cpu: " + figures.get(1) + "}, lastUpdate: '" + scenario.now() + "'")));
        scenario.submit("fromX", "x", 100, "10").submit("fromY", "y", 0, "10").submit("nextFromY", "y", 0, "10");
        assertThat(scenario.decide()).containsExactly("+fromY");
        assertThat(scenario.engine
                        .reports()
                        .localQueue(key("ns/y"))
                        .orElseThrow()
                        .score())
                .isCloseTo(6.5, Offset.offset(0.001));
        assertThat(scenario.order("q")).containsExactly("fromX", "nextFromY");

        scenario.pass(Duration.ofMinutes(10)).decide();
        assertThat(scenario.engine
                        .reports()
                        .localQueue(key("ns/y"))
                        .orElseThrow()
                        .consumed()
                        .orElseThrow()
                        .consumedResources())
                .containsEntry("cpu", Quantity.parse("11.5"));
    }

    @Test
    void quotaThatWaitsForAnAdmissionCheckCountsAsUsed() {
        var scenario = new Scenario("admissionFairSharing: {usageHalfLifeTime: 10m, usageSamplingInterval: 10m}");
        scenario.engine.setAdmissionCheck(
                "c", Json.decode(Manifests.activeCheck("c", "example.com/c"), AdmissionCheck.class));
        scenario.queue("q", "f cpu=10", """
                admissionScope: {admissionMode: UsageBasedAdmissionFairSharing},
                admissionChecksStrategy: {admissionChecks: [{name: c}]}""");
        assertThat(scenario.submit("checked", "q", 0, "10").decide()).containsExactly("+checked");
        scenario.pass(Duration.ofMinutes(10)).decide();
        assertThat(scenario.engine
                        .reports()
                        .localQueue(key("ns/q"))
                        .orElseThrow()
                        .consumed()
                        .orElseThrow()
                        .consumedResources())
                .containsEntry("cpu", Quantity.parse("5"));
    }

    @Test
    void blockAdmissionLetsInOneAtATimeAcrossQueues() {
        Scenario scenario = new Scenario("waitForPodsReady: {blockAdmission: true}")
                .queue("a", "f cpu=9", "")
                .queue("b", "f cpu=9", "")
                .submit("low", "a", 0, "1")
                .submit("high", "b", 5, "1");
        assertThat(scenario.decide()).containsExactly("+high");
        assertThat(scenario.why("low").reason()).isEqualTo(Reason.WaitingForPodsReady);
        assertThat(scenario.finish("high").decide()).containsExactly("+low");
    }
}
