package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code -Dsluice.fuzzSeconds=N} makes it search for longer. */
@Tag("operators")
class FuzzingIT {
    private static final Integer SECONDS = Integer.getInteger("sluice.fuzzSeconds");

    @Test
    void noInputMakesAParserFailWithoutAReason(@TempDir Path grown) {
        Command jazzer = Command.run(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=dev.sluice.webhook.ParserFuzzing",
                "--instrumentation_includes=dev.sluice.**",
                "--reproducer_path=target",
                "--keep_going=20",
                "-artifact_prefix=target/",
                "-seed=1",
                "-max_len=600",
                "-timeout=10",
                // A count, since on a slow machine loading the classes alone could use up a short time.
                SECONDS == null ? "-runs=1500" : "-max_total_time=" + SECONDS,
                grown.toString(),
                "src/test/resources/fuzz-corpus");
        assertThat(jazzer.errors()
                        .lines()
                        .filter(line -> line.startsWith("== Java") || line.startsWith("\tat dev.sluice"))
                        .limit(60))
                .isEmpty();
        assertThat(jazzer.errors()).containsPattern("Done [0-9]{4,} runs");
    }
}
