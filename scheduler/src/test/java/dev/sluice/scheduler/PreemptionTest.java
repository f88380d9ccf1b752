package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.scheduler.queue.Reservation;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PreemptionTest {
    private static final String WITHIN = "preemption: {withinClusterQueue: LowerPriority}";
    private static final String RECLAIM =
            "cohortName: c, preemption: {reclaimWithinCohort: Any, withinClusterQueue: LowerPriority}";
    private static final String FAIR = "fairSharing: {}";

    @Test
    void trimmingSparesWhomItCan() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=12", WITHIN)
                .running("a", "q", 1, "2")
                .running("b", "q", 2, "3")
                .running("c", "q", 3, "6")
                .running("d", "q", 9, "1")
                .submit("w", "q", 5, "8");
        assertThat(scenario.decide()).containsExactly("-a InClusterQueue", "-c InClusterQueue");
        assertThat(scenario.why("w").message()).endsWith(". Pending the preemption of 2 workload(s)");
        assertThat(scenario.requeue("a").decide())
                .as("a does not retake its room")
                .isEmpty();
        assertThat(scenario.requeue("c").decide()).containsExactly("+w");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''                                              | 50 | 6 | ''
            policy: LowerPriority, maxPriorityThreshold: 20 | 50 | 6 | ''
            policy: LowerPriority, maxPriorityThreshold: 40 | 50 | 6 | -a InCohortReclaimWhileBorrowing, -b InCohortReclaimWhileBorrowing
            policy: LowerPriority, maxPriorityThreshold: 40 | 50 | 4 | -a InCohortReclamation
            ''                                              | -5 | 4 | -a InCohortReclamation
            """)
    void borrowWithinCohort(String borrow, int priority, String cpu, String expected) {
        Scenario scenario = new Scenario()
                .queue(
                        "qa",
                        "f cpu=4",
                        "cohortName: c, preemption: {reclaimWithinCohort: Any, borrowWithinCohort: {" + borrow + "}}")
                .queue("qb", "f cpu=4", "cohortName: c")
                .queue("qc", "f cpu=4", "cohortName: c")
                .running("a", "qb", 10, "4")
                .running("b", "qb", 30, "4")
                .running("c", "qb", 60, "4")
                .submit("w", "qa", priority, cpu);
        assertThat(String.join(", ", scenario.decide())).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "LessThanOrEqualToFinalShare, LessThanInitialShare | -a InCohortFairSharing",
                "LessThanOrEqualToFinalShare | ''"
            })
    void fairPreemption(String strategies, String expected) {
        Scenario scenario = new Scenario("fairSharing: {preemptionStrategies: [" + strategies + "]}")
                .cohort("c", "f cpu=20", "")
                .queue("qa", "f cpu=0", RECLAIM)
                .queue("qb", "f cpu=0", "cohortName: c")
                .running("a", "qb", 1, "14")
                .running("b", "qb", 2, "6")
                .submit("w", "qa", 0, "7");
        assertThat(String.join(", ", scenario.decide())).isEqualTo(expected);
    }

    @Test
    void anOlderWorkloadEvictsANewerOneOfEqualPriority() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=4", "preemption: {withinClusterQueue: LowerOrNewerEqualPriority}")
                .submit("older", "q", 0, "4")
                .running("newer", "q", 0, "1")
                .submit("newest", "q", 0, "4");
        assertThat(scenario.settle()).containsExactly("-newer InClusterQueue", "+older");
    }

    @Test
    void aVictimInAnotherQueueDoesNotRetakeItsRoom() {
        // The victim outranks the preemptor in a round, and could borrow again while the second victim is stopping.
        Scenario scenario = new Scenario(FAIR)
                .cohort("c", "f cpu=8", "")
                .queue("qa", "f cpu=0", RECLAIM + ", fairSharing: {weight: 1.5}")
                .queue("qb", "f cpu=0", "cohortName: c")
                .running("slow", "qb", 1, "6")
                .running("quick", "qb", 0, "2")
                .submit("w", "qa", 0, "4");
        assertThat(scenario.decide()).containsExactly("-slow InCohortFairSharing");
        assertThat(scenario.submit("replacement", "qb", 9, "3").requeue("slow").decide())
                .startsWith("+w")
                .doesNotContain("+slow");
    }

    @Test
    void fairSharingStopsEvictingBetweenADeploymentAndABorrower() {
        Scenario scenario = new Scenario(FAIR)
                .queue("qa", "f cpu=150m", RECLAIM)
                .queue("qb", "f cpu=150m", RECLAIM)
                .queue("qc", "f cpu=0", RECLAIM);
        IntStream.range(0, 5).forEach(i -> scenario.running("a" + i, "qa", 0, "50m"));
        assertThat(scenario.running("deployment", "qc", 0, "50m")
                        .submit("a5", "qa", 0, "50m")
                        .decide())
                .isEmpty();

        // Had qa's last pod got in first, the Deployment's replacement would take its place, and only once.
        assertThat(scenario.finish("deployment").decide()).containsExactly("+a5");
        assertThat(scenario.submit("replacement", "qc", 0, "50m").settle())
                .containsExactly("-a5 InCohortFairSharing", "+replacement");
    }

    @ParameterizedTest
    @ValueSource(strings = {"0", "10000000"})
    void extremeWeightsStayComparable(String weight) {
        String spec = RECLAIM + ", fairSharing: {weight: " + weight + "}";
        Scenario scenario = new Scenario(FAIR)
                .cohort("c", "f cpu=8", "")
                .queue("qa", "f cpu=0", spec)
                .queue("qb", "f cpu=0", spec);
        IntStream.range(0, 8)
                .forEach(i -> scenario.running("a" + i, "qa", 0, "1").submit("b" + i, "qb", 0, "1"));
        assertThat(scenario.settle()).hasSize(8);
        assertThat(List.of("qa", "qb"))
                .map(queue -> scenario.report(queue).load().reserving())
                .containsExactly(4, 4);
    }

    @Test
    void theTrimmedSetIsJudgedForFairnessAgain() {
        // Evicting "own" brings qa's share under qb's, which exposes "other"; trimming would then spare "own".
        Scenario scenario = new Scenario(FAIR)
                .cohort("c", "f cpu=10", "")
                .queue("qa", "f cpu=0", RECLAIM)
                .queue("qb", "f cpu=0", RECLAIM)
                .running("own", "qa", 0, "3")
                .running("other", "qb", 0, "6")
                .running("rest", "qa", 9, "1")
                .submit("w", "qa", 5, "4");
        assertThat(scenario.settle()).isEmpty();
    }

    @Test
    void aStuckVictimIsNamedAndOthersAreTried() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=4", WITHIN)
                .running("stuck", "q", 0, "2")
                .running("other", "q", 1, "2")
                .submit("w", "q", 5, "2");
        assertThat(scenario.decide()).containsExactly("-stuck InClusterQueue");
        assertThat(scenario.engine.nextAlarm()).contains(scenario.now().plus(Reservation.USUAL_TIME_TO_STOP));
        assertThat(scenario.pass(Duration.ofSeconds(59)).decide()).isEmpty();
        assertThat(scenario.pass(Duration.ofSeconds(1)).decide()).containsExactly("-other InClusterQueue");
        assertThat(scenario.why("w").message()).contains("Evicted, but still holding quota: ns/stuck");
    }

    @Test
    void withNoOtherVictimLaterWorkloadsPassAStuckOne() {
        Scenario scenario = new Scenario()
                .queue("q", "f cpu=4", WITHIN)
                .running("stuck", "q", 0, "3")
                .submit("w", "q", 5, "4")
                .submit("small", "q", 0, "1");
        assertThat(scenario.decide()).containsExactly("-stuck InClusterQueue");
        assertThat(scenario.pass(Duration.ofMinutes(1)).decide()).containsExactly("+small");
        assertThat(scenario.why("w").message()).endsWith("Evicted, but still holding quota: ns/stuck");
    }

    @Test
    void minRuntimeProtectsForThatLong() {
        Scenario scenario = new Scenario()
                .queue(annotate(clusterQueue("q", "f cpu=1", WITHIN), Keys.MIN_RUNTIME, "10m"))
                .running("young", "q", 0, "1")
                .submit("w", "q", 5, "1");
        assertThat(scenario.decide()).isEmpty();
        assertThat(scenario.pass(Duration.ofMinutes(9)).decide()).isEmpty();
        assertThat(scenario.pass(Duration.ofMinutes(1)).decide()).containsExactly("-young InClusterQueue");
    }

    @Test
    void anInactiveQueueLendsButIsNotPreempted() {
        Scenario scenario = new Scenario()
                .queue("qa", "f cpu=2", RECLAIM)
                .queue("qb", "f cpu=2", "cohortName: c, stopPolicy: Hold")
                .running("borrower", "qb", 0, "3");
        assertThat(scenario.submit("two", "qa", 0, "2").decide()).isEmpty();
        assertThat(scenario.finish("borrower").submit("more", "qa", 0, "2").decide())
                .containsExactly("+two", "+more");
    }
}
