package dev.sluice.scheduler.forecast;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Scenario;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.internal.NoEstimate;
import dev.sluice.scheduler.forecast.internal.QueuePlan;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.order.WaitingFor;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.round.Decision;
import dev.sluice.scheduler.rules.RandomCluster;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

class ForecastTest {
    private static final Instant START = Instant.parse("2026-01-01T00:00:00Z");

    private final Scenario scenario = new Scenario().queue("q", "f cpu=4", "");
    private History history = History.EMPTY;

    private String estimateOf(String name) {
        Instant now = scenario.now();
        Function<Instant, String> from = time ->
                time == null ? "?" : "" + Math.round(Duration.between(now, time).toMillis() / 1000.0);
        return Forecast.of(scenario.engine.snapshot(), history)
                .of(key("ns/" + name))
                .map(each -> "%s (%s-%s) %s"
                        .formatted(
                                from.apply(each.time()),
                                from.apply(each.earliest()),
                                from.apply(each.latest()),
                                each.basis()))
                .orElse("none");
    }

    private List<String> plan() {
        Function<Instant, String> from = time -> time == null
                ? "?"
                : "" + Math.round(Duration.between(scenario.now(), time).toMillis() / 1000.0);
        return Forecast.of(scenario.engine.snapshot(), history).planOf("q").runs().stream()
                .map(run -> "%s %s..%s%s%s"
                        .formatted(
                                run.ticket().key().name(),
                                from.apply(run.start()),
                                from.apply(run.end()),
                                run.underWay() ? " under way" : "",
                                run.evicted() ? " evicted" : ""))
                .toList();
    }

    @Test
    void aQueuesPlanHasWhatRunsEvenWhileNothingWaitsAndThenWhatStarts() {
        scenario.timed(new Timing(1, 1, 100, 0)).submit("first", "q", 0, "4").decide();
        assertThat(plan()).containsExactly("first 0..100 under way");

        scenario.timed(new Timing(2, 2, 50, 0)).submit("second", "q", 0, "4");
        scenario.timed(Timing.UNKNOWN)
                .submit("endless", "q", 0, "4")
                .submit("never", "q", 0, "4")
                .decide();
        assertThat(plan()).containsExactly("first 0..100 under way", "second 100..150", "endless 150..?");
    }

    @Test
    void aPlanShowsTheEvictionThatItExpects() {
        scenario.queue("q", "f cpu=4", "preemption: {withinClusterQueue: LowerPriority}");
        scenario.timed(new Timing(1, 1, 100, 0)).submit("peer", "q", 9, "2").decide();
        scenario.timed(new Timing(2, 2, 900, 0)).submit("low", "q", 0, "2").decide();
        scenario.timed(new Timing(3, 3, 50, 0)).submit("high", "q", 9, "4").decide();
        assertThat(plan())
                .containsExactlyInAnyOrder(
                        "peer 0..100 under way", "low 0..100 under way evicted", "high 100..150", "low 150..1050");
    }

    @Test
    void aLongPlanSaysWhereItIsCut() {
        scenario.timed(new Timing(1, 1, 10, 0));
        for (int i = 0; i < PlanRecorder.MAX_STARTS_PER_QUEUE + 5; i++) {
            scenario.submit("w" + i, "q", 0, "4");
        }
        scenario.decide();
        QueuePlan plan = Forecast.of(scenario.engine.snapshot(), history).planOf("q");
        assertThat(plan.runs()).hasSize(1 + PlanRecorder.MAX_STARTS_PER_QUEUE);
        assertThat(plan.completeUntil())
                .isEqualTo(plan.runs().get(PlanRecorder.MAX_STARTS_PER_QUEUE).end());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            100 | 900 | 20 30 70 | 10  | 90 (90-90) ExpectedRuntime
            100 | 50  | ''       | 10  | 40 (40-40) ExpectedRuntime
            0   | 900 | 20 30 70 | 10  | 20 (0-410) History
            0   | 900 | 20 30 70 | 40  | 30 (0-345) History
            0   | 900 | 100 100 100 100 100 | 10 | 90 (81-100) History
            0   | 900 | 20 30 70 | 100 | 800 (0-800) TimeLimit
            0   | 0   | 20 30 70 | 200 | 20 (0-210) History
            100 | 0   | ''       | 200 | 20 (0-210) ExpectedRuntime
            0   | 0   | ''       | 10  | none
            """)
    void runTimesComeFromTheAnnotationThenHistoryThenTheLimit(
            long expected, long limit, String earlierRuns, int elapsed, String estimate) {
        var timing = new Timing(1, 1, expected, limit);
        scenario.timed(timing).submit("running", "q", 0, "4").decide();
        Ticket ticket = scenario.engine
                .reports()
                .reservation(key("ns/running"))
                .orElseThrow()
                .ticket();
        Arrays.stream(earlierRuns.split(" ", -1))
                .filter(run -> !run.isEmpty())
                .forEach(run -> history = history.with(ticket, Long.parseLong(run)));
        history = history.with(ticket.timed(new Timing(2, 1, 0, 0)), 5000);
        scenario.timed(Timing.UNKNOWN)
                .submit("next", "q", 0, "4")
                .submit("after", "q", 0, "4")
                .pass(Duration.ofSeconds(elapsed))
                .decide();
        assertThat(estimateOf("next")).isEqualTo(estimate);
        assertThat(estimateOf("after")).isEqualTo("none");
    }

    private static Optional<NoEstimate> gapOf(Forecast forecast, String name) {
        return forecast.whyNone(key("ns/" + name), new WaitingFor("WaitingForQuota", null, null, null, false, ""));
    }

    @Test
    void saysWhyThereIsNoEstimate() {
        scenario.queue("strict", "f cpu=4", "queueingStrategy: StrictFIFO")
                .submit("huge", "strict", 0, "5")
                .submit("stuck", "strict", 0, "1")
                .submit("endless", "q", 0, "4")
                .timed(new Timing(1, 1, 60, 0))
                .submit("next", "q", 0, "4")
                .decide();
        Forecast idle = Forecast.of(scenario.engine.snapshot(), history);
        scenario.queue("timed", "f cpu=1", "").submit("a", "timed", 0, "1").decide();
        scenario.submit("b", "timed", 0, "1").queue("empty", "f cpu=1", "").submit("now", "empty", 0, "1");
        Forecast played = Forecast.of(scenario.engine.snapshot(), history);
        for (Forecast forecast : List.of(idle, played)) {
            assertThat(gapOf(forecast, "next")).contains(NoEstimate.UnknownRunTime);
            assertThat(gapOf(forecast, "stuck")).contains(NoEstimate.Blocked);
        }
        assertThat(gapOf(idle, "b")).contains(NoEstimate.NotForecastYet);
        assertThat(gapOf(played, "b")).isEmpty();
        assertThat(gapOf(played, "now")).contains(NoEstimate.AboutToStart);
        assertThat(gapOf(Forecast.within(scenario.engine.snapshot(), history, () -> 1), "b"))
                .contains(NoEstimate.BeyondForecast);
    }

    @Test
    void aTrialChangesNothingAndCountsItsVictims() {
        scenario.queue("q", "f cpu=4", "preemption: {withinClusterQueue: LowerPriority}")
                .timed(new Timing(1, 1, 60, 0))
                .submit("a", "q", 1, "2")
                .submit("b", "q", 1, "2")
                .submit("waits", "q", 1, "4")
                .decide();
        IntFunction<WhatIf> at = priority -> WhatIf.of(
                scenario.engine.snapshot(),
                history,
                scenario.describe(workload("ns/try", "q", priority, podSet("main", 1, "cpu: 3"))));
        assertThat(at.apply(5).evictions()).isEqualTo(2);
        WhatIf behind = at.apply(0);
        assertThat(behind.position().inClusterQueue()).isEqualTo(1);
        assertThat(behind.waitingFor().message()).isEqualTo("It needs 3 more cpu in flavor f.");
        assertThat(Duration.between(START, behind.estimate().time()).toSeconds())
                .isEqualTo(120);
        assertThat(scenario.decide()).isEmpty();
        assertThat(scenario.order("q")).containsExactly("waits");
    }

    /** Random cohort trees and policies, with and without backfill. */
    @Test
    void withExactRunTimesAndNoArrivalsEveryEstimateIsTheActualStart() {
        var compared = new AtomicInteger();
        RandomCluster.forEachSeed(200, seed -> {
            Random random = RandomCluster.random(seed);
            var draw = new RandomCluster(random);
            var cluster = new Scenario(draw.oneOf("", "fairSharing: {}"));
            for (ObjectNode object : draw.objects()) {
                Json.objectAt(object, "/metadata/annotations").remove(Keys.MIN_RUNTIME);
                cluster.apply(annotate(object, Keys.BACKFILL, String.valueOf(random.nextInt(3) == 0)));
            }
            var starts = new HashMap<Key, Instant>();
            var timeline = new Timeline[1];
            timeline[0] = new Timeline(cluster.engine, START.plusSeconds(1), new Timeline.Script() {
                @Override
                public Instant endOf(Ticket ticket, Instant began) {
                    Timing timing = ticket.timing();
                    return began.plusSeconds(
                            timing.limit() == 0 ? timing.expected() : Math.min(timing.limit(), timing.expected()));
                }

                @Override
                public void started(Decision.Reserve decision, Reservation held) {
                    starts.putIfAbsent(held.key(), timeline[0].now());
                }
            });
            for (int i = 0; i < 30; i++) {
                timeline[0].runTo(timeline[0].now().plusSeconds(random.nextInt(4)));
                int seconds = 1 + random.nextInt(100);
                Waiter waiter = cluster.timed(new Timing(0, 0, seconds, draw.oneOf(0, seconds, 2 * seconds)))
                        .describe(draw.workload());
                timeline[0].submit(waiter.ticket(), waiter.demand());
                timeline[0].settle();
            }
            Snapshot snapshot = cluster.engine.snapshot();
            Forecast forecast = Forecast.of(snapshot, History.EMPTY);
            starts.clear();
            timeline[0].runUntil(() -> false);
            for (Waiter waiter : snapshot.waiters()) {
                Key key = waiter.ticket().key();
                Optional<Instant> actual = Optional.ofNullable(starts.get(key));
                assertThat(forecast.of(key))
                        .as("%s", key)
                        .isEqualTo(actual.map(time -> new Estimate(time, time, time, Estimate.Basis.ExpectedRuntime)));
                actual.ifPresent(time -> compared.incrementAndGet());
            }
        });
        assertThat(compared.get()).isPositive();
    }

    /** The real run times are drawn at random, and only samples of them are in the history. */
    @Test
    void aForecastThatRunsOutOfTimeStillCoversMostRealStarts() {
        var cluster = new CrowdedCluster(48, 200);
        Snapshot snapshot = cluster.timeline.engine().snapshot();
        var steps = new AtomicInteger();
        Forecast forecast = Forecast.within(snapshot, cluster.history, () -> steps.incrementAndGet() / 30.0);
        assertThat(steps).hasValueLessThan(40);
        cluster.timeline.runUntil(() -> cluster.timeline.waiting() == 0);
        int covered = 0;
        int close = 0;
        for (Waiter waiter : snapshot.waiters()) {
            Estimate estimate = forecast.of(waiter.ticket().key()).orElseThrow();
            Instant start = cluster.starts.get(waiter.ticket().key());
            covered += start.isBefore(estimate.earliest()) || start.isAfter(estimate.latest()) ? 0 : 1;
            close += 2 * Duration.between(start, estimate.time()).abs().toSeconds()
                            < Duration.between(snapshot.now(), start).toSeconds()
                    ? 1
                    : 0;
        }

        assertThat(covered).isGreaterThanOrEqualTo(snapshot.waiters().size() * 4 / 5);
        assertThat(close)
                .as("within half of the real wait")
                .isGreaterThan(snapshot.waiters().size() / 2);
    }

    @Test
    void aForecastIsAsFreshAsTheLastTimeThatNothingHadHappened() {
        scenario.timed(new Timing(1, 1, 60, 0))
                .submit("running", "q", 0, "4")
                .submit("next", "q", 0, "4")
                .decide();
        Forecast forecast = Forecast.of(scenario.engine.snapshot(), history);
        Instant later = START.plusSeconds(30);
        assertThat(forecast.shownAt(later, key("ns/next")).map(Estimate::asOf)).contains(START);
        assertThat(forecast.confirmedAt(later)
                        .orElseThrow()
                        .shownAt(later, key("ns/next"))
                        .map(Estimate::asOf))
                .contains(later);
        assertThat(forecast.confirmedAt(START.plusSeconds(61))).isEmpty();
    }
}
