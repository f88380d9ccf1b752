package dev.sluice.scheduler.quota;

import dev.sluice.api.quantity.Amounts;

/** A sum that stays exact past 64 bits, so that taking an amount out always undoes putting it in. */
final class Tally {
    private long high;
    private long low;

    void add(long amount) {
        long sum = low + amount;
        high += (amount >> 63) + (Long.compareUnsigned(sum, low) < 0 ? 1 : 0);
        low = sum;
    }

    long value() {
        return high == 0 && low >= 0 ? low : Amounts.SATURATED;
    }
}
