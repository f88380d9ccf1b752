package dev.sluice.api.quantity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.api.json.InvalidInputException;
import java.math.BigInteger;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class QuantityTest {
    @ParameterizedTest
    @CsvSource({
        "1.5, 1500m",
        "1000m, 1",
        "1000, 1k",
        "1.5Gi, 1536Mi",
        "1024Mi, 1Gi",
        "0Ki, 0",
        "0.5Ki, 512",
        ".5, 500m",
        "1., 1",
        "+2, 2",
        "-1500m, -1500m",
        "1E, 1E",
        "1E3, 1k",
        "1e-3, 1m",
        "0.1n, 1n",
        "1e-999999999999, 1n",
        "16Ei, 9223372036854775807",
        "1.0001Ki, 1024102400u"
    })
    void printsCanonically(String written, String canonical) {
        assertThat(Quantity.parse(written))
                .hasToString(canonical)
                .isEqualTo(Quantity.parse(canonical))
                .hasSameHashCodeAs(Quantity.parse(canonical));
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "1K", "1 Gi", "1gi", "1,5", "e3", "1e", "1Gie3", "--1", "NaN", "0x10", "١"})
    void refusesWhatKubernetesRefuses(String written) {
        assertThatThrownBy(() -> Quantity.parse(written))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining("is not a quantity");
    }

    @ParameterizedTest
    @CsvSource({
        "cpu, 1.0001, 1001",
        "memory, 100m, 1",
        "cpu, 1E, 9223372036854775807",
        "memory, 1e999999999999, 9223372036854775807",
        "cpu, -3, 0"
    })
    void amountsRoundUpAndSaturate(String resource, String quantity, long amount) {
        assertThat(Amounts.of(resource, Quantity.parse(quantity))).isEqualTo(amount);
    }

    @Test
    void arithmeticAgreesWithExactNumbersUpToTheLimit() {
        var random = new Random(1);
        BigInteger limit = BigInteger.valueOf(Long.MAX_VALUE);
        for (int i = 0; i < 10_000; i++) {
            long a = random.nextLong() >>> (1 + random.nextInt(62));
            long b = random.nextLong() >>> (1 + random.nextInt(62));
            assertThat(Amounts.add(a, b))
                    .isEqualTo(BigInteger.valueOf(a)
                            .add(BigInteger.valueOf(b))
                            .min(limit)
                            .longValueExact());
            assertThat(Amounts.multiply(a, b))
                    .isEqualTo(BigInteger.valueOf(a)
                            .multiply(BigInteger.valueOf(b))
                            .min(limit)
                            .longValueExact());
            for (String resource : List.of("cpu", "memory", "example.com/gpu")) {
                assertThat(Amounts.of(
                                resource,
                                Quantity.parse(Amounts.quantity(resource, a).toString())))
                        .isEqualTo(a);
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"0, PT0S", "90s, PT90S", "1h30m, PT90M", "1.5h, PT90M", "250ms, PT0.25S"})
    void readsDurations(String written, Duration expected) {
        assertThat(Durations.parse(written)).isEqualTo(expected);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "10", "10 m", "-1m", "1d", "10min", "999999999h"})
    void refusesOtherDurations(String written) {
        assertThatThrownBy(() -> Durations.parse(written))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(written);
    }
}
