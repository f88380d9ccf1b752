package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.PolicyManifests.aging;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AgingTest {
    /** A weight of 1,000 over seven days. */
    private static Scenario weekly(String spec) {
        return new Scenario().queue(aging(clusterQueue("q", "f cpu=2", spec), "604.8s", "1000"));
    }

    @ParameterizedTest
    @CsvSource({"83, 500, false", "85, 500, true", "1000, 999, true", "1000, 1000, true", "1000, 1001, false"})
    void anOldWorkloadPassesANewOneUpToTheMost(int hours, int priority, boolean passes) {
        Scenario scenario = weekly("").submit("running", "q", 0, "2").submit("old", "q", 0, "2");
        scenario.decide();
        scenario.pass(Duration.ofHours(hours)).submit("new", "q", priority, "2").decide();
        assertThat(scenario.order("q").get(0)).isEqualTo(passes ? "old" : "new");
        assertThat(scenario.finish("running").decide()).containsExactly(passes ? "+old" : "+new");
    }

    @Test
    void ageLetsNobodyPreemptAndSavesNobodyFromIt() {
        Scenario scenario = weekly("queueingStrategy: StrictFIFO, preemption: {withinClusterQueue: LowerPriority}")
                .submit("running", "q", 5, "2")
                .submit("old", "q", 0, "2");
        scenario.decide();
        assertThat(scenario.pass(Duration.ofDays(1)).decide()).isEmpty();
        assertThat(scenario.finish("running").decide()).containsExactly("+old");
        assertThat(scenario.submit("new", "q", 1, "2").settle()).containsExactly("-old InClusterQueue", "+new");
    }

    @Test
    void passingAStrictHeadThatHasAllItsPointsTakesNoOtherEvent() {
        Scenario scenario = new Scenario()
                .queue(aging(clusterQueue("q", "f cpu=2", "queueingStrategy: StrictFIFO"), "1h", "5"))
                .submit("running", "q", 0, "1")
                .submit("large", "q", 0, "2");
        scenario.decide();
        scenario.pass(Duration.ofHours(10)).submit("small", "q", 3, "1");
        while (scenario.decide().isEmpty()) {
            scenario.passToAlarm();
        }
        assertThat(scenario.now()).isEqualTo("2026-01-01T13:00:00Z");
    }
}
