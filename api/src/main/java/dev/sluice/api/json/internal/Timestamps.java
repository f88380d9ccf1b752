package dev.sluice.api.json.internal;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/** Reads times as {@link Instant#parse} does, but the usual form many times faster: a start reads several for each Workload. */
public final class Timestamps {
    /** Without its closing Z. The fraction may be cut short or left out. */
    private static final String USUAL = "0000-00-00T00:00:00.000000000";

    private static final int POINT = USUAL.indexOf('.');

    private Timestamps() {}

    public static Instant parse(String text) {
        Instant usual = parseUsual(text);
        return usual != null ? usual : Instant.parse(text);
    }

    /** Null for any other form, right or wrong. */
    public static @Nullable Instant parseUsual(String text) {
        if (!isUsual(text)) {
            return null;
        }
        try {
            return LocalDateTime.of(
                            digits(text, 0, 4),
                            digits(text, 5, 7),
                            digits(text, 8, 10),
                            digits(text, 11, 13),
                            digits(text, 14, 16),
                            digits(text, 17, POINT),
                            digits(text, POINT + 1, USUAL.length()))
                    .toInstant(ZoneOffset.UTC);
        } catch (DateTimeException leapSecondOrMistake) {
            return null;
        }
    }

    private static boolean isUsual(String text) {
        int end = text.length() - 1;
        if (end < POINT || end == POINT + 1 || end > USUAL.length() || text.charAt(end) != 'Z') {
            return false;
        }
        for (int i = 0; i < end; i++) {
            char found = text.charAt(i);
            if (USUAL.charAt(i) == '0' ? found < '0' || found > '9' : found != USUAL.charAt(i)) {
                return false;
            }
        }
        return true;
    }

    /** Those that are left out count as zeros. */
    private static int digits(String text, int from, int to) {
        int value = 0;
        for (int i = from; i < to; i++) {
            value = 10 * value + (i < text.length() - 1 ? text.charAt(i) - '0' : 0);
        }
        return value;
    }
}
