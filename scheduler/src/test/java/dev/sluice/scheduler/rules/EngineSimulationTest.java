package dev.sluice.scheduler.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class EngineSimulationTest {
    @Test
    void everyDecisionFollowsThePlainRules() {
        var seen = new TreeMap<String, Integer>();
        RandomCluster.forEachSeed(300, seed -> new EngineSimulation(seed, seen).run());
        if (System.getProperty("sluice.seed") == null) {
            assertThat(seen)
                    .containsOnlyKeys(
                            "Reserve",
                            "InClusterQueue",
                            "InCohortReclamation",
                            "InCohortFairSharing",
                            "InCohortReclaimWhileBorrowing");
        }
    }
}
