package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.webhook.LimitTrials;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** The limits on sizes, under a heap that is a third of the chart's. */
class LimitsIT {
    @Test
    void eachIsReachedAndPassedWithinACapOnMemoryAndTime() {
        String report = Command.run(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-Xmx240m",
                        "-XX:+UseSerialGC",
                        "-cp",
                        System.getProperty("java.class.path"),
                        LimitTrials.class.getName())
                .ok();

        System.out.print(report);
        assertThat(report.lines()).hasSize(21);
    }
}
