package dev.sluice.api.internal.policy;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Durations;
import java.time.Duration;

/** A waiting workload gains one point of order for each step, up to {@code max}. A step of zero turns that off. */
public record Aging(Duration step, long max) {
    public static final long UNLIMITED = Long.MAX_VALUE;
    public static final Aging NONE = new Aging(Duration.ZERO, UNLIMITED);

    /** None if a malformed value was stored while the webhook was not installed. */
    public static Aging of(Meta queue) {
        String step = queue.annotations().get(PolicyKeys.AGING_STEP);
        String max = queue.annotations().get(PolicyKeys.AGING_MAX);
        try {
            return step == null
                    ? NONE
                    : new Aging(Durations.parseAtLeastASecond(step), max == null ? UNLIMITED : parseMax(max));
        } catch (InvalidInputException malformed) {
            return NONE;
        }
    }

    public static long parseMax(String text) {
        if (!text.matches("[0-9]{1,10}") || Long.parseLong(text) == 0) {
            throw new InvalidInputException("must be a whole number of points above 0, such as 1000");
        }
        return Long.parseLong(text);
    }

    public boolean isOn() {
        return !step.isZero();
    }
}
