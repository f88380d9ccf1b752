package dev.sluice.controller.metrics;

import java.util.Arrays;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Kueue's histogram layouts, in seconds. */
final class Buckets {
    static final double[] SHORT = {0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10};
    static final double[] CREATION = doubling(0.01, 11).toArray();
    static final double[] WAIT = waits(14);
    static final double[] LONG_WAIT = waits(16);

    static final double[] SWAP = {0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 35, 60, 120, 300, 600};

    private Buckets() {}

    private static double[] waits(int count) {
        return DoubleStream.concat(Arrays.stream(new double[] {1}), doubling(2.5, count - 1))
                .toArray();
    }

    private static DoubleStream doubling(double first, int count) {
        return IntStream.range(0, count).mapToDouble(step -> first * (1 << step));
    }
}
