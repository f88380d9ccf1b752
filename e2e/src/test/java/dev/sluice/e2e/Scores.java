package dev.sluice.e2e;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** The figures of a comparison: by name, then by queue, one value for each repeat. */
final class Scores {
    static final int REPEATS = Integer.getInteger("sluice.repeats", 3);

    private final Map<String, Map<String, List<Double>>> figures = new LinkedHashMap<>();

    double add(String queue, String figure, double value) {
        System.out.printf("%s: %s = %.2f%n", queue, figure, value);
        figures.computeIfAbsent(figure, absent -> new HashMap<>())
                .computeIfAbsent(queue, absent -> new ArrayList<>())
                .add(value);
        return value;
    }

    String table() {
        return table("sluice", "kueue");
    }

    /** A ratio is taken within each repeat, since the machine's speed drifts between them. */
    String table(String first, String second) {
        var table = new StringBuilder(
                "| Figure | %1$s | %2$s | %1$s ÷ %2$s |%n| --- | --- | --- | --- |%n".formatted(first, second));
        figures.forEach((figure, byQueue) -> {
            List<Double> ours = byQueue.getOrDefault(first, List.of());
            List<Double> theirs = byQueue.getOrDefault(second, List.of());
            List<Double> ratios = IntStream.range(0, Math.min(ours.size(), theirs.size()))
                    .mapToObj(i -> ours.get(i) / theirs.get(i))
                    .toList();
            table.append("| %s | %s | %s | %s |\n".formatted(figure, spread(ours), spread(theirs), spread(ratios)));
        });
        return table.toString();
    }

    /** Takes a step 300 times, and returns the median time of the last 100. */
    static double settledMillis(IntConsumer step) {
        return median(millis(300, step).subList(200, 300));
    }

    /** The time of each step, numbered from 0. */
    static List<Double> millis(int count, IntConsumer step) {
        var times = new ArrayList<Double>();
        for (int i = 0; i < count; i++) {
            long began = System.nanoTime();
            step.accept(i);
            times.add((System.nanoTime() - began) / 1e6);
        }
        return times;
    }

    static double median(List<Double> values) {
        List<Double> sorted = values.stream().sorted().toList();
        return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
    }

    /** The median, with the least and the most. */
    private static String spread(List<Double> values) {
        return switch (values.size()) {
            case 0 -> "";
            case 1 -> rounded(values.get(0));
            default ->
                rounded(median(values)) + " (" + rounded(Collections.min(values)) + "–"
                        + rounded(Collections.max(values)) + ")";
        };
    }

    private static String rounded(double value) {
        return (value < 100 ? "%.3g" : "%,.0f").formatted(value);
    }
}
