package dev.sluice.simulator;

import dev.sluice.api.text.TextTable;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The results of one or more set-ups, with each queue's rows side by side. */
public record Report(List<Result> setUps) {
    static final List<String> QUEUE_HEADINGS = List.of(
            "Queue",
            "Set-up",
            "Jobs",
            "Never started",
            "Mean wait",
            "Median",
            "95%",
            "Longest",
            "Utilisation",
            "Preemptions");
    static final List<String> ESTIMATE_HEADINGS =
            List.of("Set-up", "Estimates from", "Jobs", "Mean error", "Median", "95%", "Within range", "Median width");

    /** One queue under one set-up. */
    record Row(Result setUp, Result.OfQueue queue) {}

    List<Row> rows() {
        return setUps.stream()
                .flatMap(setUp -> setUp.queues().stream().map(queue -> new Row(setUp, queue)))
                .sorted(Comparator.comparing(row -> row.queue.name()))
                .toList();
    }

    private static String seconds(long seconds) {
        return String.format(Locale.ROOT, "%,d s", seconds);
    }

    static String percent(double fraction) {
        return String.format(Locale.ROOT, "%.0f%%", 100 * fraction);
    }

    List<List<Object>> queueCells() {
        return rows().stream()
                .map(row -> {
                    Spread waits = row.queue.waitSeconds();
                    return List.<Object>of(
                            row.queue.name(),
                            row.setUp.name(),
                            row.queue.jobs(),
                            row.queue.neverStarted(),
                            seconds(waits.mean()),
                            seconds(waits.median()),
                            seconds(waits.p95()),
                            seconds(waits.longest()),
                            row.queue.utilisation().entrySet().stream()
                                    .map(used -> used.getKey() + " " + percent(used.getValue()))
                                    .collect(Collectors.joining(", ")),
                            row.queue.preemptions());
                })
                .toList();
    }

    List<List<Object>> estimateCells() {
        return setUps.stream()
                .flatMap(setUp -> setUp.estimates().stream()
                        .map(error -> List.<Object>of(
                                setUp.name(),
                                error.basis(),
                                error.jobs(),
                                seconds(error.errorSeconds().mean()),
                                seconds(error.errorSeconds().median()),
                                seconds(error.errorSeconds().p95()),
                                percent(error.withinRange()),
                                error.medianWidthSeconds() == null ? "open" : seconds(error.medianWidthSeconds()))))
                .toList();
    }

    List<String> notes() {
        return rows().stream()
                .filter(row -> row.queue.whyNever() != null)
                .map(row -> "The first job that never started in " + row.queue.name() + " (" + row.setUp.name() + "): "
                        + row.queue.whyNever())
                .toList();
    }

    public String table() {
        return table(QUEUE_HEADINGS, queueCells())
                + (estimateCells().isEmpty() ? "" : "\n" + table(ESTIMATE_HEADINGS, estimateCells()))
                + notes().stream()
                        .map(note -> "\n" + TextTable.printable(note) + "\n")
                        .collect(Collectors.joining());
    }

    private static String table(List<String> headings, List<List<Object>> rows) {
        var table = new TextTable(headings.stream()
                .map(heading -> heading.toUpperCase(Locale.ROOT))
                .toList());
        rows.forEach(row -> table.add(row.toArray()));
        return table.toString();
    }

    public String html() {
        return new HtmlReport(this).page();
    }
}
