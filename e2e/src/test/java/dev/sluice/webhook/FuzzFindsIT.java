package dev.sluice.webhook;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Inputs with which Jazzer once made a parser fail without a reason. It leaves new ones in {@code target/crash-*}. */
class FuzzFindsIT {
    @Test
    void eachIsTakenOrRefusedWithAReason() throws IOException {
        try (Stream<Path> finds = Files.list(Path.of("src/test/resources/fuzz-finds"))) {
            assertThat(finds)
                    .isNotEmpty()
                    .allSatisfy(find -> assertThatNoException()
                            .isThrownBy(() -> ParserFuzzing.fuzzerTestOneInput(Files.readAllBytes(find))));
        }
    }
}
