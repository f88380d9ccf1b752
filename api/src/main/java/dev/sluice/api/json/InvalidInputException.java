package dev.sluice.api.json;

import static java.util.Objects.requireNonNull;

import java.util.function.Supplier;

/** Something that a user wrote cannot be used. The message is fit to show them. */
public final class InvalidInputException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public InvalidInputException(String reason) {
        super(reason);
    }

    public InvalidInputException(String reason, Throwable cause) {
        super(reason, cause);
    }

    public String reason() {
        return requireNonNull(getMessage());
    }

    /** Runs a reader, and puts the place that it read in front of its complaint. */
    public static <T> T at(String place, Supplier<T> reader) {
        try {
            return reader.get();
        } catch (InvalidInputException e) {
            throw new InvalidInputException(place + ": " + e.reason(), e);
        }
    }
}
