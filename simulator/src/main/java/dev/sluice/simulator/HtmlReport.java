package dev.sluice.simulator;

import dev.sluice.api.text.TextTable;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A report as one page that needs no script and loads nothing. */
record HtmlReport(Report report) {
    private static final List<String> COLOURS =
            List.of("#0969da", "#d1610b", "#1a7f37", "#8250df", "#bf3989", "#57606a");
    private static final String HEAD = """
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width">
            <title>Sluice simulation</title>
            <style>
            body { font: 15px system-ui, sans-serif; margin: 2em auto; max-width: 1260px; padding: 0 1em; color: #1f2328 }
            table { border-collapse: collapse; margin-bottom: 1.5em }
            th, td { padding: .35em .8em; border-bottom: 1px solid #d1d9e0; text-align: right }
            th:nth-child(-n+2), td:nth-child(-n+2) { text-align: left }
            figure { display: inline-block; margin: 0 10px 1em 0 }
            svg text { font-size: 12px; fill: #59636e }
            </style>
            <h1>Sluice simulation</h1>
            """;

    private static String escaped(Object text) {
        return text.toString()
                .replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;")
                .replace("\"", "&quot;");
    }

    String page() {
        var page = new StringBuilder(HEAD).append(table(Report.QUEUE_HEADINGS, report.queueCells()));
        if (!report.estimateCells().isEmpty()) {
            page.append(table(Report.ESTIMATE_HEADINGS, report.estimateCells()));
        }
        report.notes().forEach(note -> page.append("<p>").append(escaped(note)).append("</p>\n"));
        report.rows().stream()
                .collect(Collectors.groupingBy(row -> row.queue().name(), TreeMap::new, Collectors.toList()))
                .forEach((queue, rows) -> page.append(section(queue, rows)));
        return page.append("</html>\n").toString();
    }

    private static String table(List<String> headings, List<List<Object>> rows) {
        return "<table>" + cells("th", headings)
                + rows.stream().map(row -> cells("td", row)).collect(Collectors.joining()) + "</table>\n";
    }

    private static String cells(String tag, List<?> cells) {
        return cells.stream()
                .map(cell -> "<" + tag + ">" + escaped(cell) + "</" + tag + ">")
                .collect(Collectors.joining("", "<tr>", "</tr>\n"));
    }

    private String colourOf(Report.Row row) {
        return COLOURS.get(report.setUps().indexOf(row.setUp()) % COLOURS.size());
    }

    private String section(String queue, List<Report.Row> rows) {
        long span = Math.max(
                1, rows.stream().mapToLong(row -> row.setUp().seconds()).max().orElse(1));
        ToDoubleFunction<Report.Row> timeShare = row -> (double) row.setUp().seconds() / span;
        return "<h2>" + escaped(queue) + "</h2>\n<p>"
                + rows.stream()
                        .map(row -> "<b style=\"color:" + colourOf(row) + "\">&#9632; "
                                + escaped(row.setUp().name()) + "</b>")
                        .collect(Collectors.joining(" &nbsp; "))
                + "</p>\n"
                + chart(
                        "Use of the busiest resource's quota",
                        rows,
                        Result.OfQueue::use,
                        timeShare,
                        Report::percent,
                        TextTable.duration(span))
                + chart(
                        "Jobs waiting",
                        rows,
                        Result.OfQueue::waiting,
                        timeShare,
                        jobs -> String.valueOf(Math.round(jobs)),
                        TextTable.duration(span))
                + chart(
                        "Wait, by percentile of jobs",
                        rows,
                        Result.OfQueue::waitPercentiles,
                        row -> 1,
                        seconds -> TextTable.duration(Math.round(seconds)),
                        "100%");
    }

    private String chart(
            String title,
            List<Report.Row> rows,
            Function<Result.OfQueue, List<? extends Number>> series,
            ToDoubleFunction<Report.Row> width,
            DoubleFunction<String> label,
            String end) {
        double top = Math.max(
                1,
                rows.stream()
                        .flatMap(row -> series.apply(row.queue()).stream())
                        .mapToDouble(Number::doubleValue)
                        .max()
                        .orElse(1));
        var svg = new StringBuilder(
                "<figure><figcaption>" + title + "</figcaption><svg width=\"400\" height=\"220\" role=\"img\">");
        for (int half = 0; half <= 2; half++) {
            svg.append(String.format(
                    Locale.ROOT,
                    "<path d=\"M60 %d H390\" stroke=\"#d1d9e0\"/><text x=\"54\" y=\"%d\" text-anchor=\"end\">%s</text>",
                    195 - 90 * half,
                    199 - 90 * half,
                    label.apply(top * half / 2)));
        }
        svg.append("<text x=\"60\" y=\"212\">0</text><text x=\"390\" y=\"212\" text-anchor=\"end\">")
                .append(end)
                .append("</text>");
        for (Report.Row row : rows) {
            List<? extends Number> values = series.apply(row.queue());
            svg.append(IntStream.range(0, values.size())
                    .mapToObj(i -> String.format(
                            Locale.ROOT,
                            "%.1f,%.1f",
                            60 + 330 * width.applyAsDouble(row) * i / (values.size() - 1),
                            195 - 180 * values.get(i).doubleValue() / top))
                    .collect(Collectors.joining(
                            " ",
                            "<polyline fill=\"none\" stroke-width=\"1.5\" stroke=\"" + colourOf(row) + "\" points=\"",
                            "\"/>")));
        }
        return svg.append("</svg></figure>\n").toString();
    }
}
