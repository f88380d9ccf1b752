package dev.sluice.visibility;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import org.jspecify.annotations.Nullable;

/** The part of a line that a query string asks for. */
public record PageRange(int offset, int limit) {
    static final int DEFAULT_LIMIT = 1000;
    private static final int MAX_LIMIT = 100_000;

    public static PageRange parse(@Nullable String offset, @Nullable String limit) {
        long from = number("offset", offset);
        long asked = number("limit", limit);
        return new PageRange(clamp(from, Integer.MAX_VALUE), asked == 0 ? DEFAULT_LIMIT : clamp(asked, MAX_LIMIT));
    }

    private static int clamp(long value, int max) {
        return (int) Math.max(0, Math.min(value, max));
    }

    private static long number(String name, @Nullable String text) {
        try {
            return text == null || text.isEmpty() ? 0 : Long.parseLong(text);
        } catch (NumberFormatException e) {
            throw new InvalidInputException(
                    name + ": \"" + Names.cut(requireNonNull(text), 40) + "\" is not a 64-bit integer", e);
        }
    }
}
