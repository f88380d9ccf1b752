package dev.sluice.api.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class TimeSharesTest {
    private static long millisGiven(int millisEach) {
        var shares = new TimeShares();
        long given = 0;
        for (long now = 0; now < 1_000_000; ) {
            boolean runs = shares.mayRun("busy", now * 1_000_000);
            now += runs ? millisEach : 1;
            if (runs) {
                given += millisEach;
                shares.charge("busy", millisEach * 1_000_000L, now * 1_000_000);
            }
        }
        assertThat(shares.mayRun("other", 1_000_000_000_000L)).isTrue();
        return given;
    }

    @Test
    void cheapWorkIsNeverSlowedAndCostlyWorkGetsATenth() {
        assertThat(millisGiven(10)).isEqualTo(1_000_000);
        assertThat(millisGiven(1000)).isBetween(100_000L, 106_000L);
    }

    @Test
    void onePauseOfTheProcessStopsNobody() {
        var shares = new TimeShares();

        shares.charge("paused", Duration.ofMinutes(5).toNanos(), 0);

        assertThat(shares.mayRun("paused", 0)).isTrue();
    }
}
