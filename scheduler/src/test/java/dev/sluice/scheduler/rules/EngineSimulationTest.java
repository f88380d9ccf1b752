package dev.sluice.scheduler.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EngineSimulationTest {
    @Test
    void everyDecisionFollowsThePlainRules() {
        var seen = new TreeMap<String, Integer>();
        RandomCluster.forEachSeed(120, seed -> new EngineSimulation(seed, seen).run());
        if (System.getProperty("sluice.seed") == null && System.getProperty("sluice.seeds") == null) {
            assertThat(seen)
                    .containsOnlyKeys(
                            "Reserve",
                            "InClusterQueue",
                            "InCohortReclamation",
                            "InCohortFairSharing",
                            "InCohortReclaimWhileBorrowing");
        }
    }

    @Test
    void topologyBackfillAndChecksBreakNoLimitAndLeaveNothingWaiting() {
        var seen = new TreeMap<String, Integer>();
        RandomCluster.forEachSeed(150, seed -> new PlacingSimulation(seed, seen).run());
        if (System.getProperty("sluice.seed") == null) {
            assertThat(seen).containsOnlyKeys("Placed", "Backfilled", "PassedCheck", "Preempt");
        }
    }

    /** Streams in which the rules alone evict in a circle, or in which a scan that resumes decides the outcome. */
    @ParameterizedTest
    @ValueSource(longs = {12, 918, 1621, 1733, 2143, 2258, 2466, 2732, 5506, 7606})
    void theHardStreamsSettle(long seed) {
        var seen = new TreeMap<String, Integer>();
        new EngineSimulation(seed, seen).run();
        assertThat(seen).containsKey("Reserve");
    }

    @Test
    void budgetsReservationsAgingAndLearningKeepTheirPromisesTogether() {
        var seen = new TreeMap<String, Integer>();
        RandomCluster.forEachSeed(100, seed -> new TimePolicySimulation(seed, seen).run());
        if (System.getProperty("sluice.seed") == null) {
            assertThat(seen)
                    .containsOnlyKeys(
                            "Started",
                            "Joined",
                            "Preempted",
                            "BudgetExhausted",
                            "ReservationOpens",
                            "ReservationClosed",
                            "Demoted",
                            "Rising",
                            "Capped");
        }
    }
}
