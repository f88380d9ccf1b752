package dev.sluice.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.time.Instant;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class UploadBarTest {
    private final ByteArrayOutputStream out = new ByteArrayOutputStream();
    private Instant now = Instant.EPOCH;

    private UploadBar bar(boolean onTerminal) {
        return new UploadBar(new PrintStream(out, true, UTF_8), onTerminal, () -> now);
    }

    @Test
    void aPipeGetsALineForEachTenth() {
        UploadBar bar = bar(false);
        LongStream.rangeClosed(1, 1024).forEach(mebibytes -> bar.sent(mebibytes << 20, 1L << 30));
        assertThat(out.toString(UTF_8).lines())
                .hasSize(11)
                .contains("Uploading [###############---------------] 50%, 512.0 MiB of 1.0 GiB");
    }

    @Test
    void aTerminalGetsOneLineThatIsRedrawn() {
        UploadBar bar = bar(true);
        LongStream.rangeClosed(1, 1000).forEach(bytes -> bar.sent(bytes, 1000));
        assertThat(out.toString(UTF_8)).containsOnlyOnce("\n").endsWith("100%, 1000 B of 1000 B\033[K\n");
    }

    @Test
    void onlyAReasonThatLastsIsToldAndOnlyOnce() {
        UploadBar bar = bar(false);
        for (int second = 0; second < 30; second++) {
            now = now.plusSeconds(1);
            bar.waiting(second < 3 ? "starting" : "no volume");
        }
        assertThat(out.toString(UTF_8).lines())
                .containsExactly("Starting a pod to keep the local files.", "Still waiting for that pod: no volume");
    }
}
