package dev.sluice.controller;

import static dev.sluice.api.Manifests.job;
import static dev.sluice.api.Manifests.localQueue;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.PolicyManifests.budget;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.sluice.api.internal.policy.UsageRecord;
import dev.sluice.api.json.Json;
import dev.sluice.kube.Reply;
import dev.sluice.scheduler.rules.RandomCluster;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BudgetsTest {
    private static final String COMPLETE = "conditions: [{type: Complete, status: 'True'}]";

    private final Rig rig = Rig.withQueue("", "f cpu=60", "");

    /** In CPU-minutes. */
    private double used() {
        return 60 * Double.parseDouble(Json.textAt(rig.get("budgets", "b"), "/status/usedHours/cpu"));
    }

    private Map<String, Double> recorded() {
        var minutes = new TreeMap<String, Double>();
        rig.all("usagerecords").stream()
                .map(UsageRecord::of)
                .forEach(record -> record.entries()
                        .forEach(entry -> minutes.merge(
                                record.day() + " " + entry.localQueue(),
                                60 * Double.parseDouble(entry.hours().get("cpu")),
                                Double::sum)));
        minutes.replaceAll((name, sum) -> (double) Math.round(sum));
        return minutes;
    }

    private void pass(int seconds) {
        for (int i = 0; i < seconds; i += 10) {
            rig.after(Duration.ofSeconds(10));
        }
    }

    private long writesTo(String plural) {
        return rig.sent.stream()
                .filter(request -> request.path().contains("/" + plural))
                .count();
    }

    @Test
    void theCountSurvivesARestartAndDeletedWorkloadsAndCostsNoWriteForEachJob() {
        rig.apply(budget("b", "clusterQueue: q, hours: {cpu: 100}"), job("ns/long", "q", 2, "cpu: 1"));
        for (int i = 0; i < 30; i++) {
            rig.apply(workload("ns/w" + i, "q", 0, podSet("main", 6, "cpu: 1"))).after(Duration.ofSeconds(10));
            rig.stored.delete(rig.get("workloads", "w" + i));
        }
        rig.settle();
        assertThat(writesTo("budgets")).isLessThanOrEqualTo(11);
        assertThat(writesTo("usagerecords")).isLessThanOrEqualTo(10);
        pass(30);
        rig.tick(Duration.ofSeconds(270));
        rig.restart();
        rig.settle().edit("jobs", "long", "/status", COMPLETE);
        pass(60);
        assertThat(used()).isCloseTo(30 + 2 * 10, within(0.01));
        assertThat(recorded()).isEqualTo(Map.of("2026-01-01 q", 50.0));
        assertThat(rig.meters
                        .get("sluice_budget_used_hours")
                        .tags("budget", "b", "resource", "cpu")
                        .gauge()
                        .value())
                .isCloseTo(50 / 60.0, within(0.001));
        rig.sent.clear();
        pass(120);
        assertThat(rig.sent).as("writes with nothing running").isEmpty();
    }

    /** Replies are lost, writes fail and the process dies, at random. */
    @Test
    void nothingIsCountedTwiceAndLittleIsLost() {
        RandomCluster.forEachSeed(10, seed -> {
            Random random = RandomCluster.random(seed);
            Rig faulty = Rig.withQueue("", "f cpu=60", "")
                    .apply(budget("b", "clusterQueue: q, hours: {cpu: 1000}"), job("ns/long", "q", 6, "cpu: 1"));
            Instant began = faulty.now();
            faulty.interceptor = request -> {
                int fault = request.method().equals("GET") ? 9 : random.nextInt(5);
                if (fault == 0) {
                    faulty.stored.handle(request);
                }
                return fault < 2 ? Reply.none("lost") : null;
            };
            for (int step = 0; step < 60; step++) {
                faulty.tick(Duration.ofSeconds(random.nextInt(4000)));
                faulty.pass();
                if (random.nextInt(4) == 0) {
                    faulty.restart();
                }
                faulty.settle();
            }
            faulty.interceptor = request -> null;
            faulty.edit("jobs", "long", "/status", COMPLETE);
            double hours = 6 * Duration.between(began, faulty.now()).toMillis() / 3_600_000.0;
            IntStream.range(0, 4).forEach(i -> faulty.after(Duration.ofSeconds(40)));
            assertThat(Double.parseDouble(Json.textAt(faulty.get("budgets", "b"), "/status/usedHours/cpu")))
                    .isCloseTo(hours, within(0.001));
            List<UsageRecord> records =
                    faulty.all("usagerecords").stream().map(UsageRecord::of).toList();
            assertThat(records.stream()
                            .flatMap(record -> record.entries().stream())
                            .mapToDouble(
                                    entry -> Double.parseDouble(entry.hours().get("cpu")))
                            .sum())
                    .isCloseTo(hours, within(0.001));
            assertThat(records)
                    .filteredOn(record -> record.metadata().labels().containsKey(UsageRecord.OPEN))
                    .hasSize(1);
        });
    }

    @Test
    void aStandbyTakesOverTheLeadersCount() {
        rig.apply(budget("b", "clusterQueue: q, hours: {cpu: 100}"), job("ns/j", "q", 6, "cpu: 1"));
        rig.loop().setLeading(false);
        pass(60);
        rig.edit(
                "budgets",
                "b",
                "/status",
                "usedHours: {cpu: '50'}, countedUntil: '" + rig.now().minusSeconds(10) + "'");
        rig.loop().setLeading(true);
        pass(30);
        assertThat(used()).isCloseTo(50 * 60 + 4, within(0.01));
        assertThat(recorded()).isEqualTo(Map.of("2026-01-01 q", 9.0));
    }

    @Test
    void aSpentBudgetStopsWorkUntilAnAdministratorZeroesIt() {
        rig.apply(
                budget("b", "clusterQueue: q, hours: {cpu: 1}, period: Monthly, enforcement: Stop"),
                job("ns/j", "q", 60, "cpu: 1"));
        pass(70);
        assertThat(rig.runs("j")).isFalse();
        assertThat(rig.condition("j", "Evicted")).isEqualTo("True/BudgetExhausted");
        assertThat(rig.workload("j").condition("QuotaReserved").orElseThrow().message())
                .contains("It resets at 2026-02-01T00:00:00Z");
        assertThat(rig.get("budgets", "b").at("/status/state").asString()).isEqualTo("Spent");
        assertThat(rig.stored.events)
                .anyMatch(event -> Json.text(event, "reason").equals("BudgetExhausted")
                        && Json.textAt(event, "/involvedObject/kind").equals("Budget"));
        rig.restart();
        assertThat(rig.settle().runs("j")).isFalse();
        assertThat(rig.edit("budgets", "b", "/status", "usedHours: {cpu: '0'}").runs("j"))
                .isTrue();
    }

    @Test
    void usageIsSplitAtMidnightAndRecordedOnlyWhileThereIsABudget() {
        rig.apply(localQueue("ns/other", "q"), job("ns/a", "q", 1, "cpu: 1"), job("ns/b", "other", 2, "cpu: 1"))
                .after(Duration.ofHours(23));
        assertThat(writesTo("usagerecords")).isZero();
        rig.apply(budget("b", "localQueue: ns/q, hours: {cpu: 100}")).after(Duration.ofMinutes(90));
        assertThat(recorded())
                .isEqualTo(Map.of(
                        "2026-01-01 q",
                        60.0,
                        "2026-01-01 other",
                        120.0,
                        "2026-01-02 q",
                        30.0,
                        "2026-01-02 other",
                        60.0));
        assertThat(used()).isCloseTo(90, within(0.01));
    }

    @Test
    void aBudgetThatCannotBeReadIsSetAsideAndStopsNothing() {
        rig.apply(
                        budget("b", "clusterQueue: q, hours: {cpu: 0}, period: Daily, timeZone: Mars"),
                        job("ns/j", "q", 1, "cpu: 1"))
                .flushed();
        assertThat(rig.runs("j")).isTrue();
        assertThat(rig.stored.events)
                .anyMatch(event -> Json.text(event, "message").contains("is not a time zone"));
    }

    @Test
    void theLastBudgetsHoursAreRecordedAfterItsDeletion() {
        rig.apply(budget("b", "clusterQueue: q, hours: {cpu: 100}"), job("ns/j", "q", 6, "cpu: 1"))
                .after(Duration.ofSeconds(10))
                .edit("jobs", "j", "/status", COMPLETE);
        rig.stored.delete(rig.get("budgets", "b"));
        pass(70);
        rig.apply(job("ns/later", "q", 6, "cpu: 1"));
        pass(70);
        assertThat(recorded()).isEqualTo(Map.of("2026-01-01 q", 1.0));
    }
}
