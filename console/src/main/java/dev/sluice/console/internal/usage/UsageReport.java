package dev.sluice.console.internal.usage;

import dev.sluice.api.internal.policy.Hours;
import dev.sluice.api.internal.policy.UsageRecord;
import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.text.TextTable;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Sums UsageRecords over some days. */
public final class UsageReport {
    private static final double BYTES_PER_GIB = 1 << 30;

    /** What a spreadsheet would run as a formula, or turn into a number, a date or a truth value. */
    private static final Pattern NOT_PLAIN_TEXT =
            Pattern.compile("(?is)[^a-z].*|true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
                    + "(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?[-./ ]?[0-9][-./0-9]*");

    /** What the hours can be split by. */
    public enum Column {
        day("day"),
        queue("clusterQueue"),
        namespace("namespace"),
        localqueue("localQueue"),
        flavor("flavor");

        private final String field;

        Column(String field) {
            this.field = field;
        }

        private String of(UsageRecord record, UsageRecord.Entry entry) {
            return switch (this) {
                case day -> record.day().toString();
                case queue -> entry.clusterQueue();
                case namespace -> entry.namespace();
                case localqueue -> entry.localQueue();
                case flavor -> entry.flavor();
            };
        }
    }

    private final Days days;
    private final List<Column> columns;
    private final String namespace;

    /** By the columns' values, and then the resource. */
    private final SortedMap<List<String>, Double> sums =
            new TreeMap<>(Comparator.comparing(row -> String.join("\n", row)));

    /** An empty namespace stands for all. */
    public UsageReport(Days days, List<Column> columns, String namespace) {
        this.days = days;
        this.columns = columns.stream().distinct().toList();
        this.namespace = namespace;
    }

    public void add(UsageRecord record) {
        for (UsageRecord.Entry entry : record.entries()) {
            if (days.has(record.day()) && (namespace.isEmpty() || namespace.equals(entry.namespace()))) {
                Hours.parse(entry.hours())
                        .forEach((resource, hours) -> sums.merge(
                                Stream.concat(
                                                columns.stream().map(column -> column.of(record, entry)),
                                                Stream.of(resource))
                                        .toList(),
                                Amounts.isInBytes(resource) ? hours / BYTES_PER_GIB : hours,
                                Double::sum));
            }
        }
    }

    public boolean isEmpty() {
        return sums.isEmpty();
    }

    private List<String> fields() {
        return Stream.concat(columns.stream().map(column -> column.field), Stream.of("resource", "hours", "unit"))
                .toList();
    }

    private Stream<List<Object>> rows(int decimals) {
        return sums.entrySet().stream().map(sum -> {
            String resource = sum.getKey().get(columns.size());
            var row = new ArrayList<Object>(sum.getKey());
            row.add(BigDecimal.valueOf(sum.getValue()).setScale(decimals, RoundingMode.HALF_UP));
            row.add(Amounts.isInBytes(resource) ? "GiB-hours" : resource.equals(Amounts.CPU) ? "core-hours" : "hours");
            return row;
        });
    }

    public String table() {
        var table = new TextTable(
                fields().stream().map(field -> field.toUpperCase(Locale.ROOT)).toList());
        rows(3).forEach(row -> table.add(row.toArray()));
        return table.toString();
    }

    public String csv() {
        return Stream.concat(Stream.<Object[]>of(fields().toArray()), rows(6).map(this::asText))
                .map(cells -> CSVFormat.DEFAULT.format(cells) + "\r\n")
                .collect(Collectors.joining());
    }

    private Object[] asText(List<Object> row) {
        Object[] cells = row.toArray();
        for (int i = 0; i < cells.length; i++) {
            if (cells[i] instanceof String name
                    && i != columns.indexOf(Column.day)
                    && NOT_PLAIN_TEXT.matcher(name).matches()) {
                cells[i] = "'" + name;
            }
        }
        return cells;
    }

    public String json() {
        ObjectNode report = Json.object()
                .put("from", days.from().toString())
                .put("to", days.to().toString());
        ArrayNode usage = report.putArray("usage");
        List<String> fields = fields();
        rows(6).forEach(row -> {
            ObjectNode item = usage.addObject();
            IntStream.range(0, row.size())
                    .forEach(i -> item.set(
                            fields.get(i),
                            Json.tree(
                                    row.get(i) instanceof BigDecimal hours
                                            ? (Object) hours.doubleValue()
                                            : row.get(i))));
        });
        return report.toPrettyString() + "\n";
    }
}
