package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.resourceGroups;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.queue.Activity;
import dev.sluice.scheduler.quota.Account;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Usage;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CohortTest {
    private static final Pair CPU = new Pair("f", "cpu");

    private static QuotaNode node(QuotaNode parent, String quota) {
        return new QuotaNode(parent, Json.decodeAll(resourceGroups(quota), ResourceGroup.class), 1);
    }

    @Test
    void borrowingAndLendingStopAtTheirLimits() {
        QuotaNode cohort = node(null, "");
        List<QuotaNode> queues =
                List.of(node(cohort, "f cpu=12,lend=5"), node(cohort, "f cpu=6,borrow=3"), node(cohort, "f cpu=4"));
        cohort.sumUp();
        IntStream.range(0, 3)
                .forEach(i -> queues.get(i)
                        .add(Usage.of(CPU, List.of(9000, 2000, 3000).get(i)), 1));
        assertThat(List.of(cohort.account(CPU).total(), cohort.account(CPU).used()))
                .containsExactly(15_000L, 7_000L);
        assertThat(queues).map(queue -> queue.account(CPU).available()).containsExactly(8000L, 7000L, 8000L);
        assertThat(queues).map(queue -> queue.account(CPU).potential()).containsExactly(22_000L, 9000L, 15_000L);
    }

    @Test
    void quotaIsSharedThroughNestedCohorts() {
        QuotaNode root = node(null, "");
        node(root, "f cpu=20");
        QuotaNode left = node(root, "f cpu=0,borrow=2");
        Account x = node(left, "f cpu=5").account(CPU);
        node(left, "f cpu=3");
        root.sumUp();
        assertThat(Stream.of(5000, 7000, 10_000).map(amount -> x.lender(amount).height()))
                .containsExactly(0, 1, 2);
        assertThat(x.potential()).isEqualTo(10_000);
    }

    @Test
    void theHeadThatDoesNotBorrowGoesFirst() {
        Scenario scenario = new Scenario()
                .queue("a", "f cpu=6", "cohortName: c")
                .queue("b", "f cpu=6", "cohortName: c")
                .submit("borrower", "a", 100, "9")
                .submit("owner", "b", 1, "5");
        assertThat(scenario.decide()).containsExactly("+owner");
        assertThat(scenario.report("a").load().parked()).isEqualTo(1);
    }

    @ParameterizedTest
    @CsvSource({"StrictFIFO, 0", "BestEffortFIFO, 1"})
    void aBlockedStrictHeadKeepsItsQuotaFromBorrowers(String strategy, int admissions) {
        Scenario scenario = new Scenario()
                .queue("a", "f cpu=8", "cohortName: c, queueingStrategy: " + strategy)
                .queue("b", "f cpu=4", "cohortName: c")
                .running("old", "b", 0, "7")
                .submit("owner", "a", 0, "6")
                .submit("borrower", "b", 0, "2");
        assertThat(scenario.decide()).hasSize(admissions).isSubsetOf("+borrower");
    }

    @Test
    void theLowerShareGoesFirst() {
        Scenario scenario = new Scenario("fairSharing: {}")
                .queue("a", "f cpu=10", "cohortName: c")
                .queue("b", "f cpu=10", "cohortName: c, fairSharing: {weight: 3}")
                .queue("c", "f cpu=20", "cohortName: c")
                .running("inA", "a", 0, "14")
                .running("inB", "b", 0, "19")
                .submit("forA", "a", 9, "4")
                .submit("forB", "b", 0, "5");
        assertThat(scenario.decide()).containsExactly("+forB");
        assertThat(scenario.report("b").share().roundedUp()).isEqualTo(117);
    }

    @Test
    void aCycleStopsAdmissionAndKeepsTheBooks() {
        Scenario scenario = new Scenario()
                .cohort("x", "f cpu=8", "")
                .cohort("y", "", "parentName: x")
                .queue("q", "f cpu=0", "cohortName: y")
                .submit("a", "q", 0, "5");
        assertThat(scenario.decide()).containsExactly("+a");

        assertThat(scenario.cohort("x", "f cpu=8", "parentName: y")
                        .submit("b", "q", 0, "3")
                        .submit("c", "q", 0, "1")
                        .decide())
                .isEmpty();
        assertThat(scenario.report("q").activity())
                .isEqualTo(new Activity(
                        false,
                        "CohortCycle",
                        "Can't admit new workloads: the ClusterQueue has cohorts that form a cycle: y -> x -> y."));
        assertThat(scenario.cohort("x", "f cpu=8", "").decide()).containsExactly("+b");
    }

    @Test
    void loweringQuotaOrRemovingAFlavorEvictsNothingAndForgetsNothing() {
        Scenario scenario = new Scenario()
                .flavor("g", "")
                .queue("q", "f cpu=4", "preemption: {withinClusterQueue: LowerPriority}")
                .running("old", "q", 0, "4");
        assertThat(scenario.queue("q", "f cpu=1", "").decide()).isEmpty();
        assertThat(scenario.queue("q", "g cpu=0", "").decide()).isEmpty();
        scenario.engine.setClusterQueue("q", null);
        scenario.decide();
        assertThat(scenario.queue("q", "f cpu=5", "")
                        .submit("two", "q", 0, "2")
                        .submit("one", "q", 0, "1")
                        .decide())
                .containsExactly("+one");
    }

    @Test
    void hugeQuotasAdmitAndNothingWraps() {
        Scenario scenario = new Scenario()
                .queue("a", "f cpu=1E", "cohortName: c")
                .queue("b", "f cpu=9223372036854775807", "cohortName: c")
                .submit("small", "a", 0, "3")
                .submit("vast", "a", 0, "2E");
        assertThat(scenario.decide()).containsExactly("+small");
        assertThat(scenario.why("vast").reason()).isEqualTo(Refusal.Reason.ExceedsMaxQuota);

        List<String> adopted = List.of("x", "y", "z");
        adopted.forEach(name -> scenario.running(name, "b", 0, "9223372036854775807m"));
        assertThat(scenario.submit("more", "a", 0, "1").decide()).isEmpty();
        adopted.forEach(scenario::finish);
        assertThat(scenario.decide()).containsExactly("+more");
        assertThat(scenario.report("b").load().reservedUsage()).isEqualTo(Usage.NONE);
    }
}
