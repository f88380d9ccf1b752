package dev.sluice.simulator;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;

/** Reads a trace that has one job to a row, under Sluice's own names for the columns. */
final class CsvTrace {
    private static final List<String> COLUMNS =
            List.of("name", "submit", "runtime", "limit", "queue", "user", "priority", "pods");
    private static final List<String> BYTES = List.of(Amounts.MEMORY, "ephemeral-storage");
    private static final List<String> COUNTS = List.of(Amounts.CPU, "gpu");
    private static final long LEAST_BYTES = 1 << 20;

    private CsvTrace() {}

    static boolean isHeader(List<String> words) {
        return words.containsAll(List.of("submit", "runtime"));
    }

    /** A row that leaves every resource empty is of unknown size, and is skipped. */
    static Trace read(Path file, TraceTable table, TraceTimes times) {
        var resources = new ArrayList<String>();
        var jobs = new ArrayList<TraceJob>();
        var unsized = new ArrayList<TraceJob>();
        table.read(
                true,
                names -> resources.addAll(resourcesAmong(names)),
                row -> (resources.stream().map(row::text).allMatch(String::isEmpty) ? unsized : jobs)
                        .add(job(row, resources, times)));
        return new Trace(file, jobs, unsized.size());
    }

    /** An unknown column is refused, since a misspelt {@code limit} would change the result in silence. */
    private static List<String> resourcesAmong(List<String> names) {
        List<String> resources =
                names.stream().filter(name -> !COLUMNS.contains(name)).toList();
        for (String name : resources) {
            if (!BYTES.contains(name) && !COUNTS.contains(name) && !name.contains("/")) {
                throw new InvalidInputException("unknown column \"" + Names.cut(name, 40) + "\". Use "
                        + String.join(", ", COLUMNS) + ", and resources such as cpu or nvidia.com/gpu");
            }
        }
        if (resources.isEmpty()) {
            throw new InvalidInputException("no column names a resource, such as cpu");
        }
        return resources;
    }

    private static TraceJob job(TraceRow row, List<String> resources, TraceTimes times) {
        if (row.text("name").matches("(?i)(grand )?totals?:?|sum")) {
            throw new InvalidInputException("looks like a row of totals. Delete it, or give the job another name");
        }
        var requests = new HashMap<String, Long>();
        resources.forEach(resource ->
                requests.put(resource, row.value(resource, "0", text -> amount(resource, row.decimal(text)))));
        return new TraceJob(
                row.line(),
                times.submitted(row),
                times.duration(row, "runtime", null),
                times.duration(row, "limit", "0"),
                row.text("queue"),
                row.text("user"),
                row.value("priority", "0", text -> row.whole(text, Integer.MIN_VALUE)),
                row.value("pods", "1", text -> row.whole(text, 1)),
                requests);
    }

    private static long amount(String resource, String text) {
        Quantity quantity = Quantity.parse(text);
        if (quantity.signum() < 0) {
            throw new InvalidInputException("must not be negative");
        }
        long amount = Amounts.of(resource, quantity);
        if (BYTES.contains(resource) && amount > 0 && amount < LEAST_BYTES && text.matches("[0-9.]+m?")) {
            throw new InvalidInputException(
                    "\"" + Names.cut(text, 40) + "\" would be " + amount + " bytes. Give a unit, as in 512Mi or 16Gi");
        }
        return amount;
    }
}
