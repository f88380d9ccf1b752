package dev.sluice.api.json.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.Random;
import java.util.function.Function;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TimestampsTest {
    private static Object outcome(Function<String, Instant> parser, String text) {
        try {
            return parser.apply(text);
        } catch (DateTimeParseException e) {
            return e.getMessage();
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "2024-02-29T23:59:60Z",
                "2026-02-28T24:00:00Z",
                "0000-01-01T00:00:00.5Z",
                "2026-10-19T13:47:28.123456Z",
                "9999-12-31T23:59:59.999999999Z",
                "2026-10-19T13:47:28+02:00"
            })
    void aTimeAndItsMisspellingsAreReadAsTheJdkReadsThem(String time) {
        var random = new Random(1);
        String characters = "0123456789-:.TZz ٣";
        for (int round = 0; round < 2000; round++) {
            var edited = new StringBuilder(time);
            for (int edits = round % 3; edits > 0; edits--) {
                int at = random.nextInt(edited.length());
                int other = random.nextInt(characters.length());
                edited.replace(at, at + random.nextInt(2), characters.substring(other, other + random.nextInt(2)));
            }
            String text = edited.toString();
            assertThat(outcome(Timestamps::parse, text)).as(text).isEqualTo(outcome(Instant::parse, text));
        }
    }
}
