package dev.sluice.e2e;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Runs Sluice and the real Kueue in turn on the same work, and prints the ratios. */
@Tag("measurement")
class ComparisonIT {
    private static final int REPEATS = Integer.getInteger("sluice.repeats", 3);
    private static final String CONTESTS = System.getProperty("sluice.contests", "");

    /** By figure, then by queue, one value for each repeat. */
    private final Map<String, Map<String, List<Double>>> results = new LinkedHashMap<>();

    @Test
    void compare() throws IOException, InterruptedException {
        for (Contest contest : CONTESTS.isEmpty()
                ? List.of(Contest.values())
                : Stream.of(CONTESTS.split(",", -1)).map(Contest::valueOf).toList()) {
            for (int repeat = 0; repeat < REPEATS; repeat++) {
                for (String queue : repeat % 2 == 0 ? List.of("sluice", "kueue") : List.of("kueue", "sluice")) {
                    run(contest, queue);
                }
            }
        }
        System.out.println("| Figure | Sluice | Kueue | Sluice ÷ Kueue |\n| --- | --- | --- | --- |");
        results.forEach((figure, byQueue) -> {
            List<Double> ours = byQueue.get("sluice");
            List<Double> theirs = byQueue.get("kueue");
            System.out.printf(
                    "| %s | %s | %s | %s |%n",
                    figure,
                    spread(ours, "%.1f"),
                    spread(theirs, "%.1f"),
                    spread(
                            IntStream.range(0, REPEATS)
                                    .mapToObj(i -> ours.get(i) / theirs.get(i))
                                    .toList(),
                            "%.2f"));
        });
    }

    private void run(Contest contest, String queue) throws IOException, InterruptedException {
        var figures = new LinkedHashMap<String, Double>();
        try (var load = new Load(queue)) {
            contest.run(load, figures);
            load.checkInvariants();
        }
        System.out.println(queue + ": " + figures);
        figures.forEach((figure, value) -> results.computeIfAbsent(figure, absent -> new HashMap<>())
                .computeIfAbsent(queue, absent -> new ArrayList<>())
                .add(value));
    }

    /** The median, with the least and the most. */
    private static String spread(List<Double> values, String format) {
        String median = format.formatted(
                Contest.median(values.stream().mapToDouble(value -> value).toArray()));
        return values.size() == 1
                ? median
                : "%s (%s–%s)"
                        .formatted(
                                median,
                                format.formatted(Collections.min(values)),
                                format.formatted(Collections.max(values)));
    }
}
