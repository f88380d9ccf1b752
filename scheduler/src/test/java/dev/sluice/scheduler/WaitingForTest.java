package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scheduler.order.WaitingFor;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WaitingForTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            cpu: 3 | WaitingForQuota  | false | It needs 2 more cpu in flavor f.
            cpu: 9 | ExceedsMaxQuota  | true  | It can never start: it needs 9 cpu, and the queue can have at most 4 in flavor f.
            gpu: 1 | NoMatchingFlavor | true  | It can never start as things are: resource gpu unavailable in ClusterQueue.
            """)
    void everyLookAlikeIsToldTheSame(String requests, String reason, boolean never, String message) {
        Scenario scenario = new Scenario().queue("q", "f cpu=4", "").running("other", "q", 0, "3");
        Stream.of("a", "b")
                .forEach(name -> scenario.submit(workload("ns/" + name, "q", 0, podSet("main", 1, requests)))
                        .decide());
        assertThat(scenario.waitingFor("b"))
                .extracting(WaitingFor::reason, WaitingFor::neverFits, WaitingFor::message)
                .containsExactly(reason, never, message);
    }

    @Test
    void theAmountFollowsWhatTheCohortHasFreeWithoutAnotherAttempt() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=0", "cohortName: c")
                .queue("lender", "f cpu=4", "cohortName: c")
                .running("one", "lender", 0, "1")
                .running("three", "lender", 0, "3")
                .submit("w", "q", 0, "4");
        scenario.decide();
        assertThat(scenario.waitingFor("w").amount()).hasToString("4");
        scenario.finish("one").decide();
        assertThat(scenario.waitingFor("w").amount()).hasToString("3");
    }

    @Test
    void aStuckVictimIsNotNamed() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=1", "queueingStrategy: StrictFIFO, preemption: {withinClusterQueue: LowerPriority}")
                .running("secret", "q", 0, "1")
                .submit("w", "q", 5, "1")
                .submit("later", "q", 0, "1");
        scenario.decide();
        assertThat(scenario.waitingFor("w").message()).isEqualTo("It starts once 1 evicted workload(s) have stopped.");
        assertThat(scenario.waitingFor("later").reason()).isEqualTo("PendingEvaluation");
        scenario.pass(Duration.ofHours(1)).decide();
        assertThat(scenario.why("w").message()).contains("secret");
        assertThat(scenario.waitingFor("w").toString()).doesNotContain("secret");
        scenario.queue("q", "f cpu=1", "stopPolicy: Hold").decide();
        assertThat(scenario.waitingFor("later").reason()).isEqualTo("Suspended");
    }
}
