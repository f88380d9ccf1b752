package dev.sluice.simulator;

import java.util.stream.LongStream;

/** Some times, in seconds. */
public record Spread(long mean, long median, long p95, long longest) {
    static Spread of(long[] sorted) {
        return new Spread(
                Math.round(LongStream.of(sorted).average().orElse(0)),
                percentile(sorted, 50),
                percentile(sorted, 95),
                percentile(sorted, 100));
    }

    static long percentile(long[] sorted, int percent) {
        return sorted.length == 0
                ? 0
                : sorted[Math.max(0, (int) Math.ceil(sorted.length * (double) percent / 100) - 1)];
    }
}
