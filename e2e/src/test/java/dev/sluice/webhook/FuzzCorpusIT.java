package dev.sluice.webhook;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A few inputs for each parser, and those with which Jazzer once made one fail. It leaves new ones in {@code target/crash-*}. */
class FuzzCorpusIT {
    @Test
    void eachIsTakenOrRefusedWithAReason() throws IOException {
        try (Stream<Path> inputs = Files.list(Path.of("src/test/resources/fuzz-corpus"))) {
            assertThat(inputs)
                    .isNotEmpty()
                    .allSatisfy(input -> assertThatNoException()
                            .isThrownBy(() -> ParserFuzzing.fuzzerTestOneInput(Files.readAllBytes(input))));
        }
    }
}
