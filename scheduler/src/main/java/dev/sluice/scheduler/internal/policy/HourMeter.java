package dev.sluice.scheduler.internal.policy;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The hours that one resource of a budget has used. Amounts are in cores, bytes or pieces. */
final class HourMeter {
    private static final double SECONDS_PER_HOUR = 3600;

    /** Usage that decays is below its limit a moment after it reached it. Work would start and stop without pause. */
    private static final double DECAYED_ENOUGH = 0.99;

    /** Sums of fractions of an hour are not exact. */
    private static final double TOLERANCE = 1e-9;

    private final double limit;
    private final double halfLife;
    private double used;
    private double rate;
    private int running;

    /** What the running workloads may still use before their time limits stop them, and how fast that goes down. */
    private double committed;

    private double committedRate;
    private boolean spent;

    HourMeter(double limit, Duration halfLife, double used, boolean spent) {
        this.limit = limit;
        this.halfLife = hoursOf(halfLife);
        this.used = used;
        this.spent = spent;
    }

    static double hoursOf(Duration time) {
        return (time.getSeconds() + time.getNano() / 1e9) / SECONDS_PER_HOUR;
    }

    double limit() {
        return limit;
    }

    double used() {
        return used;
    }

    boolean isRunning() {
        return rate > 0;
    }

    boolean spent() {
        return spent;
    }

    /** {@code hoursLeft} is negative for a workload that has outlasted its limit, and null for one that has none. */
    void count(double amount, boolean runs, @Nullable Double hoursLeft, int sign) {
        rate += runs ? sign * amount : 0;
        if (hoursLeft != null) {
            committed += sign * amount * hoursLeft;
            committedRate += runs ? sign * amount : 0;
        }
        running += sign;
        if (running == 0) {
            rate = 0;
            committed = 0;
            committedRate = 0;
        }
    }

    /** For the last hours, if they were not counted as they passed. */
    void charge(double amount, double hours) {
        used += halfLife == 0 ? amount * hours : ceilingAt(amount) * (1 - remainsAfter(hours));
    }

    /** Only the last {@code counted} of the hours lie in the present period. */
    void pass(double hours, double counted) {
        used *= halfLife == 0 ? 1 : remainsAfter(hours);
        charge(rate, counted);
        committed -= committedRate * hours;
    }

    void reset() {
        used = 0;
    }

    private double remainsAfter(double hours) {
        return Math.pow(0.5, hours / halfLife);
    }

    /** What decaying usage tends to, if this much is held for ever. */
    private double ceilingAt(double amount) {
        return amount * halfLife / Math.log(2);
    }

    private double threshold() {
        return spent && halfLife > 0 ? limit * DECAYED_ENOUGH : limit;
    }

    /** Returns whether it has just been spent, or has ceased to be. */
    boolean review() {
        boolean was = spent;
        spent = used >= threshold() * (1 - TOLERANCE);
        return spent != was;
    }

    boolean affords(double hours) {
        return used + Math.max(0, committed) + hours <= limit * (1 + TOLERANCE);
    }

    /** Until {@link #review} will find a change, at the present rate. Infinite if it will not. */
    double hoursToChange() {
        double target = spent ? threshold() * (1 - 2 * TOLERANCE) : limit;
        if (halfLife == 0) {
            return spent || rate <= 0 ? Double.POSITIVE_INFINITY : (target - used) / rate;
        }
        double remains = (target - ceilingAt(rate)) / (used - ceilingAt(rate));
        return remains > 0 && remains <= 1 ? -halfLife * Math.log(remains) / Math.log(2) : Double.POSITIVE_INFINITY;
    }
}
