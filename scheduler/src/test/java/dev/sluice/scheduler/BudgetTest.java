package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.PolicyManifests.budget;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.scheduler.forecast.Estimate;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.History;
import dev.sluice.scheduler.internal.policy.BudgetUsage;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.WaitingFor;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BudgetTest {
    private final Scenario scenario = new Scenario().queue("q", "f cpu=16", "");

    private double used() {
        return scenario.engine
                .timePolicies()
                .budget("b")
                .orElseThrow()
                .usage()
                .hours()
                .get("cpu");
    }

    private void restore(double hours) {
        scenario.engine.timePolicies().restore("b", new BudgetUsage(Map.of("cpu", hours), scenario.now(), Set.of()));
    }

    /** The budget is 6,000 minutes, with 4,000 used. A job of 4 has 200 minutes left, and one of 8 arrives. */
    @ParameterizedTest
    @CsvSource({
        "Affordable, 150, true",
        "Affordable, 151, false",
        "Affordable, 0, false",
        "Wait, 151, true",
        "Stop, 151, true"
    })
    void onlyWhatItsLimitProvesAffordableStarts(String enforcement, int minutes, boolean starts) {
        scenario.apply(budget("b", "clusterQueue: q, hours: {cpu: 100}, enforcement: " + enforcement));
        restore(4000 / 60.0);
        assertThat(scenario.limited(Duration.ofMinutes(200))
                        .submit("running", "q", 0, "4")
                        .decide())
                .hasSize(1);
        assertThat(scenario.limited(Duration.ofMinutes(minutes))
                        .submit("next", "q", 0, "8")
                        .decide())
                .hasSize(starts ? 1 : 0);
        if (!starts) {
            assertThat(scenario.waitingFor("next").reason()).isEqualTo("BudgetExhausted");
            assertThat(scenario.finish("running").decide())
                    .as("an early end frees what it had committed")
                    .hasSize(minutes == 0 ? 0 : 1);
        }
    }

    @ParameterizedTest
    @CsvSource({"Stop, 2", "Wait, 0", "Report, 0"})
    void itIsSpentAtTheMomentThatTheHoursRunOut(String enforcement, int evictions) {
        scenario.apply(budget(
                "b",
                "clusterQueue: q, hours: {cpu: 24}, period: Monthly, timeZone: Europe/Berlin, enforcement: "
                        + enforcement));
        scenario.submit("a", "q", 0, "4").submit("b", "q", 0, "8").decide();
        Instant began = scenario.now();
        assertThat(Duration.between(began, scenario.passToAlarm())).isEqualTo(Duration.ofHours(2));
        assertThat(scenario.settle()).hasSize(evictions).allMatch(decision -> decision.endsWith(" BudgetExhausted"));
        if (enforcement.equals("Report")) {
            assertThat(scenario.submit("c", "q", 0, "1").decide()).containsExactly("+c");
            return;
        }
        assertThat(scenario.submit("c", "q", 0, "1").decide()).isEmpty();
        assertThat(scenario.waitingFor("c").message())
                .isEqualTo("Budget b has spent its 24 hours of cpu. It resets at 2026-01-31T23:00:00Z.");
        assertThat(Forecast.of(scenario.engine.snapshot(), History.EMPTY)
                        .of(key("ns/c"))
                        .orElseThrow())
                .extracting(Estimate::time, Estimate::basis)
                .containsExactly(Instant.parse("2026-01-31T23:00:00Z"), Estimate.Basis.Schedule);
        assertThat(scenario.passToAlarm()).isEqualTo("2026-01-31T23:00:00Z");
        assertThat(scenario.decide()).contains("+c");
        assertThat(used()).isZero();
    }

    @Test
    void usageHalvesInEachHalfLifeAndTendsToACeiling() {
        scenario.apply(budget("b", "clusterQueue: q, hours: {cpu: 1000}, halfLife: 168h"));
        restore(100);
        scenario.decide();
        scenario.pass(Duration.ofDays(7));
        assertThat(used() * 60).isCloseTo(3000, within(1e-6));
        scenario.submit("forever", "q", 0, "1").decide();
        assertThat(scenario.engine.nextAlarm()).isEmpty();
        scenario.pass(Duration.ofDays(700));
        assertThat(used() * 60).isCloseTo(14_540, within(5.0));
    }

    @Test
    void aDecayingBudgetThatStopsWorkDoesNotFlap() {
        scenario.apply(budget("b", "clusterQueue: q, hours: {cpu: 10}, halfLife: 100h, enforcement: Stop"))
                .submit("a", "q", 0, "10")
                .decide();
        Instant spent = scenario.passToAlarm();
        assertThat(scenario.settle()).containsExactly("-a BudgetExhausted");
        assertThat(Duration.between(spent, scenario.passToAlarm()).toMinutes()).isEqualTo(86);
        assertThat(scenario.settle()).containsExactly("+a");
    }

    @Test
    void aSpentFlavorIsPassedOverAndOtherResourcesAreNotHeldUp() {
        scenario.flavor("g", "")
                .queue("q", "f cpu=4; g cpu=1", "queueingStrategy: StrictFIFO")
                .apply(budget("b", "clusterQueue: q, flavor: f, hours: {cpu: 0}"));
        assertThat(scenario.submit("large", "q", 0, "2")
                        .submit("small", "q", 0, "1")
                        .decide())
                .containsExactly("+small");
        assertThat(scenario.flavorOf("small")).isEqualTo("g");
        assertThat(scenario.waitingFor("large"))
                .extracting(WaitingFor::reason, WaitingFor::neverFits)
                .containsExactly("BudgetExhausted", false);
        scenario.engine.setBudget("b", null);
        assertThat(scenario.decide()).containsExactly("+large");
    }

    @Test
    void aLocalQueuesBudgetHoldsUpNoLookAlikeOfAnother() {
        scenario.apply(budget("b", "localQueue: ns/late, hours: {cpu: 0}")).decide();
        scenario.localQueue(localQueue("ns/late", "q"));
        assertThat(scenario.submit("poor", "late", 0, "1")
                        .submit("rich", "q", 0, "1")
                        .decide())
                .containsExactly("+rich");
    }

    @Test
    void twoQueuesOfACohortCannotBothHaveItsLastHoursInOneRound() {
        scenario.cohort("mid", "", "parentName: top")
                .queue("a", "f cpu=4", "cohortName: mid")
                .queue("b", "f cpu=4", "cohortName: top")
                .apply(budget("b", "cohort: top, hours: {cpu: 3}, enforcement: Affordable"));
        assertThat(scenario.limited(Duration.ofHours(1))
                        .submit("one", "a", 0, "2")
                        .submit("two", "b", 0, "2")
                        .decide())
                .containsExactly("+one");
        assertThat(scenario.why("two").reason()).isEqualTo(Refusal.Reason.BudgetExhausted);
    }

    @Test
    void workAtTheLowestPriorityGoesLastAndGivesWayUntilTheReset() {
        scenario.queue("q", "f cpu=2", "preemption: {withinClusterQueue: LowerPriority}")
                .localQueue(localQueue("ns/team", "q"))
                .apply(budget("b", "localQueue: ns/team, hours: {cpu: 1}, period: Daily, enforcement: LowestPriority"))
                .submit("spender", "team", 9, "2")
                .submit("second", "team", 9, "2")
                .submit("modest", "q", 1, "2");
        assertThat(scenario.settle()).containsExactly("+spender");
        scenario.passToAlarm();
        assertThat(scenario.settle()).containsExactly("-spender InClusterQueue", "+modest");
        assertThat(scenario.submit("late", "q", -5, "2").settle()).isEmpty();
        assertThat(scenario.order("q")).containsExactly("late", "spender", "second");
        assertThat(scenario.waitingFor("second").reason()).isEqualTo("WaitingForQuota");
        scenario.pass(Duration.ofDays(1));
        assertThat(scenario.settle()).containsExactly("-modest InClusterQueue", "+spender");
    }
}
