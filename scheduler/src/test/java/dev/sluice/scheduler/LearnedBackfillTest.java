package dev.sluice.scheduler;

import static dev.sluice.api.Manifests.annotate;
import static dev.sluice.api.Manifests.clusterQueue;
import static dev.sluice.api.Manifests.key;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.kueue.Keys;
import dev.sluice.scheduler.order.Timing;
import dev.sluice.scheduler.order.internal.PastRuns;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LearnedBackfillTest {
    private static final int BRIEF = 1;
    private static final int LONG = 2;
    private static final int UNKNOWN = 3;

    private final Scenario scenario =
            new Scenario().queue(annotate(clusterQueue("q", "f cpu=10", ""), Keys.BACKFILL, "learned"));

    LearnedBackfillTest() {
        learn(BRIEF, 60);
        learn(LONG, 10_000);
    }

    private void learn(int family, long seconds) {
        scenario.engine
                .timePolicies()
                .learn(new PastRuns.Run(new PastRuns.Kin(key("ns/q"), family, 1), seconds, seconds, 0));
    }

    private Scenario of(int family) {
        return scenario.pass(Duration.ofSeconds(1)).timed(new Timing(family, 1, 0, 0));
    }

    private void blockALargeOne() {
        of(LONG).submit("running", "q", 0, "6").decide();
        of(LONG).submit("large", "q", 1, "10").decide();
    }

    @ParameterizedTest
    @CsvSource({
        "1, 0, 0, true",
        "2, 0, 0, false",
        "3, 0, 0, false",
        "2, 1, 0, false",
        "3, 1, 0, false",
        "3, 0, 100, true",
        "1, 0, 20000, false"
    })
    void whatPassesGoesByHistoryOrALimitAndNeverByWhatItClaims(int family, long expected, long limit, boolean passes) {
        blockALargeOne();
        assertThat(of(family)
                        .timed(new Timing(family, 1, expected, limit))
                        .submit("small", "q", 0, "4")
                        .decide())
                .hasSize(passes ? 1 : 0);
    }

    @Test
    void theShortAndSmallGoFirstUntilAnotherHasWaitedLong() {
        of(LONG).submit("running", "q", 0, "10").decide();
        of(LONG).submit("long", "q", 0, "6");
        of(LONG).timed(new Timing(LONG, 1, 1, 0)).submit("understated", "q", 0, "6");
        of(UNKNOWN).submit("unknown", "q", 0, "6");
        of(BRIEF)
                .submit("wide", "q", 0, "10")
                .submit("narrow", "q", 0, "1")
                .submit("humble", "q", -1, "1")
                .decide();
        assertThat(scenario.order("q")).containsExactly("narrow", "wide", "unknown", "long", "understated", "humble");
        learn(UNKNOWN, 5);
        of(BRIEF).decide();
        assertThat(scenario.order("q")).startsWith("unknown");
        scenario.pass(Duration.ofHours(12));
        of(BRIEF).submit("fresh", "q", 0, "1").decide();
        assertThat(scenario.order("q"))
                .containsExactly("long", "understated", "unknown", "wide", "narrow", "fresh", "humble");
    }

    @Test
    void aRunThatOutlastsItsHistoryKeepsItsLookAlikesFromPassing() {
        blockALargeOne();
        assertThat(of(BRIEF).submit("first", "q", 0, "2").decide()).containsExactly("+first");
        scenario.pass(Duration.ofSeconds(5000));
        assertThat(of(BRIEF).submit("second", "q", 0, "2").decide()).isEmpty();
    }

    @Test
    void anOverrunMovesTheReservationBackWithNoOtherEvent() {
        blockALargeOne();
        learn(UNKNOWN, 3000);
        scenario.pass(Duration.ofMinutes(150));
        assertThat(of(UNKNOWN).submit("small", "q", 0, "4").decide()).isEmpty();
        scenario.passToAlarm();
        assertThat(scenario.decide()).containsExactly("+small");
    }
}
