package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.key;
import static dev.sluice.api.Manifests.podSet;
import static dev.sluice.api.Manifests.workload;
import static dev.sluice.api.PolicyManifests.joining;
import static dev.sluice.api.PolicyManifests.reservation;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.Manifests;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.validation.internal.PolicyRules;
import dev.sluice.scheduler.forecast.Estimate;
import dev.sluice.scheduler.forecast.Forecast;
import dev.sluice.scheduler.forecast.History;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ReservationTest {
    private static final Instant OPENS = Instant.parse("2026-01-01T18:00:00Z");
    private static final Instant CLOSES = Instant.parse("2026-01-01T20:00:00Z");

    private final Scenario scenario = new Scenario().queue("q", "f cpu=16", "").pass(Duration.ofHours(17));

    private Scenario reserve(String spec) {
        return scenario.apply(reservation("r", "q", "f=8", OPENS, "duration: 2h, namespaces: [ns], " + spec));
    }

    private Scenario member(String name, String cpu) {
        return scenario.submit(joining("r", workload("ns/" + name, "q", 0, podSet("main", 1, "cpu: " + cpu))));
    }

    @ParameterizedTest
    @CsvSource({"59, true", "61, false", "0, false"})
    void anOutsiderStartsOnlyIfItsLimitEndsInTime(int minutes, boolean starts) {
        assertThat(reserve("").submit("unlimited", "q", 0, "8").decide()).containsExactly("+unlimited");
        assertThat(scenario.limited(Duration.ofMinutes(minutes))
                        .submit("outsider", "q", 0, "8")
                        .decide())
                .hasSize(starts ? 1 : 0);
        if (!starts) {
            assertThat(scenario.waitingFor("outsider").message()).contains("Reservation r needs from " + OPENS);
            assertThat(Forecast.of(scenario.engine.snapshot(), History.EMPTY)
                            .of(key("ns/outsider"))
                            .map(Estimate::time))
                    .contains(CLOSES);
            assertThat(scenario.passToAlarm()).isEqualTo(OPENS);
            assertThat(scenario.decide()).isEmpty();
            assertThat(scenario.waitingFor("outsider").message())
                    .contains("keeps the quota that it needs until " + CLOSES);
            assertThat(scenario.passToAlarm()).isEqualTo(CLOSES);
            assertThat(scenario.decide()).containsExactly("+outsider");
        }
    }

    @Test
    void membersRunInsideTheWindowAndItsAmountAndPassAStrictHead() {
        scenario.queue(
                "q", "f cpu=16", "queueingStrategy: StrictFIFO, preemption: {withinClusterQueue: LowerPriority}");
        reserve("repeat: Daily").submit("running", "q", 9, "8").submit("blocked", "q", 9, "16");
        member("a", "6");
        member("b", "3");
        assertThat(member("huge", "9").decide()).containsExactly("+running");
        assertThat(scenario.waitingFor("a").message()).isEqualTo("Reservation r opens at " + OPENS + ".");
        scenario.passToAlarm();
        assertThat(scenario.decide()).containsExactly("+a");
        assertThat(scenario.waitingFor("b").reason()).isEqualTo("WaitingForReservation");
        assertThat(scenario.waitingFor("huge").neverFits()).isTrue();
        assertThat(scenario.finish("a").decide()).containsExactly("+b");
        assertThat(scenario.submit("urgent", "q", 99, "11").decide())
                .as("a member is no victim")
                .isEmpty();
        assertThat(scenario.engine.recount()).isEmpty();
        scenario.finish("urgent").passToAlarm();
        assertThat(scenario.settle()).containsExactly("-b ReservationClosed");
        assertThat(scenario.passToAlarm()).isEqualTo(OPENS.plus(Duration.ofDays(1)));
        assertThat(scenario.decide()).containsExactly("+b");
    }

    @Test
    void aBorrowerLeavesTheQuotaOrIsEvictedWhereTheReservationSaysSo() {
        scenario.queue("q", "f cpu=16", "cohortName: c").queue("other", "f cpu=2", "cohortName: c");
        reserve("")
                .submit("own", "q", 0, "8")
                .submit("entitled", "other", 0, "2")
                .submit("borrower", "other", 0, "4");
        assertThat(scenario.decide()).containsExactlyInAnyOrder("+own", "+entitled");
        assertThat(reserve("evictBefore: 10m")
                        .limited(Duration.ofMinutes(55))
                        .submit("brief", "other", -1, "4")
                        .decide())
                .containsExactly("+borrower", "+brief");
        assertThat(scenario.passToAlarm()).isEqualTo(OPENS.minusSeconds(600));
        assertThat(scenario.settle()).containsExactly("-borrower ReservationOpens");
        scenario.finish("brief").passToAlarm();
        assertThat(member("m", "8").decide()).containsExactly("+m");
    }

    @Test
    void anOutsiderStillPreemptsAndFallsBackToAnotherFlavor() {
        scenario.flavor("g", "").queue("q", "f cpu=16; g cpu=8", "preemption: {withinClusterQueue: LowerPriority}");
        assertThat(reserve("")
                        .submit("low", "q", 0, "8")
                        .submit("beside", "q", 9, "8")
                        .submit("third", "q", 9, "8")
                        .settle())
                .containsExactly("+beside", "+third");
        assertThat(scenario.flavorOf("third")).isEqualTo("g");
        assertThat(scenario.finish("beside").settle()).containsExactly("+low");
        assertThat(scenario.submit("high", "q", 5, "8").settle()).containsExactly("-low InClusterQueue", "+high");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            namespaces: []              | is not for namespace ns
            clusterQueue: other         | is in ClusterQueue other
            clusterQueue: gone          | ClusterQueue gone doesn't exist
            start: 2025-01-01T00:00:00Z | has ended
            resources: [{flavor: f, name: cpu, amount: 17}]   | has a quota of 16
            resources: [{flavor: f, name: memory, amount: 1}] | holds nothing that the workload asks for
            """)
    void aJobThatCannotJoinIsToldWhy(String change, String cause) {
        scenario.queue("q", "f cpu=16 memory=1", "")
                .queue("other", "f cpu=8", "")
                .apply(Manifests.with(
                        reservation("r", "q", "f=8", scenario.now(), "duration: 2h, namespaces: [ns]"),
                        "/spec",
                        change));
        assertThat(member("m", "1").decide()).isEmpty();
        assertThat(scenario.waitingFor("m").message()).contains("can never start", cause);
        scenario.engine.setReservation("r", null);
        scenario.decide();
        assertThat(scenario.waitingFor("m").message()).contains("Reservation r doesn't exist");
    }

    @Test
    void runningWorkThatMayReachIntoANewWindowIsFound() {
        scenario.submit("unlimited", "q", 0, "8")
                .limited(Duration.ofMinutes(90))
                .submit("limited", "q", 0, "8")
                .decide();
        Function<Instant, Optional<String>> at = start -> scenario.engine
                .timePolicies()
                .shortfallOf(
                        "r",
                        PolicyRules.reservation(reservation("r", "q", "f=8", start, "duration: 2h"))
                                .spec());
        assertThat(at.apply(OPENS)).isPresent();
        assertThat(at.apply(scenario.now())).isPresent();
        assertThat(at.apply(CLOSES)).isEmpty();
        assertThat(scenario.engine.recount()).isEmpty();
    }

    @Test
    void aFullCalendarIsKeptWindowByWindow() {
        for (int i = 0; i < 300; i++) {
            scenario.apply(reservation(
                    "r" + i, "q", "f=" + (i == 299 ? 16 : 9), OPENS.plus(Duration.ofHours(2L * i)), "duration: 2h"));
        }
        assertThat(scenario.submit("unlimited", "q", 0, "1").decide()).isEmpty();
        assertThat(scenario.waitingFor("unlimited").message()).contains("Reservation r299 ");
        assertThat(scenario.limited(Duration.ofDays(20))
                        .submit("limited", "q", 0, "7")
                        .decide())
                .containsExactly("+limited");
    }

    @ParameterizedTest
    @ValueSource(strings = {"false", "true"})
    void aJobThatCannotFitBesideTheWindowHoldsUpNobodyWhileOthersRun(String backfill) {
        scenario.queue(Manifests.annotate(
                Manifests.clusterQueue("q", "f cpu=16", "queueingStrategy: StrictFIFO"), Keys.BACKFILL, backfill));
        assertThat(reserve("")
                        .submit("large", "q", 0, "16")
                        .submit("first", "q", 0, "1")
                        .decide())
                .containsExactly("+first");
        assertThat(scenario.submit("second", "q", 0, "1").decide()).containsExactly("+second");
        assertThat(scenario.waitingFor("large").message()).contains("Reservation r needs from");
        scenario.passToAlarm();
        assertThat(scenario.submit("third", "q", 0, "1").decide()).containsExactly("+third");
        assertThat(scenario.waitingFor("large").message()).contains("Reservation r keeps");
    }

    @Test
    void itsOwnMembersDoNotKeepAWindowFromBeingPostponed() {
        reserve("").submit("outsider", "q", 0, "8").pass(Duration.ofHours(1));
        assertThat(member("m", "8").decide()).containsExactly("+m", "+outsider");
        assertThat(scenario.engine
                        .timePolicies()
                        .shortfallOf(
                                "r",
                                PolicyRules.reservation(
                                                reservation("r", "q", "f=8", CLOSES, "duration: 2h, namespaces: [ns]"))
                                        .spec()))
                .isEmpty();
    }
}
