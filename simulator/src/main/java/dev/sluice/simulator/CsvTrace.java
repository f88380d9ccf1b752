package dev.sluice.simulator;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.quantity.Quantity;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/** Reads a trace that has one job to a row, as people and spreadsheets save it. */
final class CsvTrace {
    static final Pattern NUMBER = Pattern.compile("-?[0-9]{1,11}(\\.[0-9]*)?");
    private static final Pattern CLOCK = Pattern.compile("(?:([0-9]{1,4})-)?([0-9]{1,5}):([0-5][0-9]):([0-5][0-9])");
    private static final Pattern THOUSANDS = Pattern.compile("[1-9][0-9]{0,2}[.,][0-9]{3}");
    private static final List<String> COLUMNS =
            List.of("name", "submit", "runtime", "limit", "queue", "user", "priority", "pods");
    private static final List<String> RESOURCES = List.of(Amounts.CPU, Amounts.MEMORY, "ephemeral-storage", "gpu");

    private final Path file;
    private final Map<String, Integer> columns = new LinkedHashMap<>();
    private char delimiter;

    CsvTrace(Path file) {
        this.file = file;
    }

    List<TraceJob> read(String text) {
        // Titles and a spreadsheet's "sep=" line may stand above the header.
        List<String> lines = text.lines().toList();
        int header = IntStream.range(0, Math.min(lines.size(), 100))
                .filter(i -> List.of(lines.get(i).toLowerCase(Locale.ROOT).split("[\\s\\h\",;|]+", -1))
                        .containsAll(List.of("submit", "runtime")))
                .findFirst()
                .orElseThrow(
                        () -> new InvalidInputException(
                                file
                                        + ":1: this is neither Standard Workload Format nor CSV with a header that names the columns submit and runtime"));
        delimiter = Stream.of(',', ';', '\t', '|')
                .max(Comparator.comparingLong(
                        mark -> lines.get(header).chars().filter(c -> c == mark).count()))
                .orElseThrow();
        var jobs = new ArrayList<TraceJob>();
        CSVFormat format = CSVFormat.DEFAULT
                .builder()
                .setDelimiter(delimiter)
                .setIgnoreSurroundingSpaces(true)
                .get();
        try (CSVParser rows = CSVParser.parse(String.join("\n", lines.subList(header, lines.size())) + "\n", format)) {
            for (CSVRecord row : rows) {
                int line = header + (int) rows.getCurrentLineNumber();
                List<String> cells = row.stream()
                        .map(cell -> cell.replace('\u00a0', ' ').strip())
                        .toList();
                if (columns.isEmpty()) {
                    InvalidInputException.at(file + ":" + line, () -> readHeader(cells));
                } else if (!cells.stream().allMatch(String::isEmpty)
                        && !cells.get(0).startsWith("#")) {
                    jobs.add(InvalidInputException.at(file + ":" + line, () -> job(line, cells)));
                }
            }
        } catch (IOException | UncheckedIOException e) {
            throw new InvalidInputException(
                    file + ": not valid CSV, counting lines from the header: "
                            + requireNonNullElse(e.getCause(), e).getMessage(),
                    e);
        }
        return jobs;
    }

    /** An unknown column is refused, since a misspelt {@code limit} would change the result in silence. */
    private Map<String, Integer> readHeader(List<String> cells) {
        for (int i = 0; i < cells.size(); i++) {
            String name = cells.get(i).toLowerCase(Locale.ROOT);
            if (!name.isEmpty() && !COLUMNS.contains(name) && !RESOURCES.contains(name) && !name.contains("/")) {
                throw new InvalidInputException("unknown column \"" + Names.cut(cells.get(i), 40) + "\". Use "
                        + String.join(", ", COLUMNS) + ", and resources such as cpu or nvidia.com/gpu");
            }
            if (!name.isEmpty() && columns.put(name, i) != null) {
                throw new InvalidInputException("the column " + name + " is there twice");
            }
        }
        if (COLUMNS.containsAll(columns.keySet())) {
            throw new InvalidInputException("no column names a resource, such as cpu");
        }
        return columns;
    }

    private TraceJob job(int line, List<String> cells) {
        if (cells.stream().skip(Collections.max(columns.values()) + 1L).anyMatch(cell -> !cell.isEmpty())) {
            throw new InvalidInputException("has more cells than the header");
        }
        UnaryOperator<String> cell = name ->
                columns.getOrDefault(name, cells.size()) < cells.size() ? cells.get(columns.getOrDefault(name, 0)) : "";
        if (cell.apply("name").matches("(?i)(grand )?totals?:?|sum")) {
            throw new InvalidInputException("looks like a row of totals. Delete it, or give the job another name");
        }
        var requests = new HashMap<String, Long>();
        columns.keySet().stream()
                .filter(name -> !COLUMNS.contains(name))
                .forEach(resource -> requests.put(
                        resource,
                        value(
                                cell,
                                resource,
                                "0",
                                text -> Amounts.of(resource, notNegative(Quantity.parse(decimal(text)))))));
        return new TraceJob(
                line,
                value(cell, "submit", null, this::moment),
                value(cell, "runtime", null, this::seconds),
                value(cell, "limit", "0", this::seconds),
                cell.apply("queue"),
                cell.apply("user"),
                value(cell, "priority", "0", text -> whole(text, Integer.MIN_VALUE)),
                value(cell, "pods", "1", text -> whole(text, 1)),
                requests);
    }

    private static <T> T value(
            UnaryOperator<String> cell, String column, @Nullable String absent, Function<String, T> reader) {
        String text = cell.apply(column).isEmpty() ? absent : cell.apply(column);
        if (text == null) {
            throw new InvalidInputException(column + ": is empty");
        }
        return InvalidInputException.at(column, () -> reader.apply(text));
    }

    private static Quantity notNegative(Quantity quantity) {
        if (quantity.signum() < 0) {
            throw new InvalidInputException("must not be negative");
        }
        return quantity;
    }

    /** Where cells are not parted by commas, a comma is the decimal mark. */
    private String decimal(String text) {
        if (THOUSANDS.matcher(text).matches() && (delimiter != ',' || text.contains(","))) {
            throw new InvalidInputException(
                    "\"" + text + "\" could be a fraction or thousands. Write it without a separator");
        }
        return delimiter == ',' ? text : text.replace(',', '.');
    }

    private int whole(String text, int least) {
        String digits = decimal(text).replaceFirst("\\.0*$", "");
        if (!digits.matches("[-+]?[0-9]{1,9}") || Integer.parseInt(digits) < least) {
            throw new InvalidInputException(
                    "\"" + Names.cut(text, 40) + "\" is not a whole number" + (least > 0 ? " above 0" : ""));
        }
        return Integer.parseInt(digits);
    }

    private long seconds(String text) {
        Matcher clock = CLOCK.matcher(text);
        if (clock.matches()) {
            return Duration.ofDays(Long.parseLong(requireNonNullElse(clock.group(1), "0")))
                    .plusHours(Long.parseLong(clock.group(2)))
                    .plusMinutes(Long.parseLong(clock.group(3)))
                    .plusSeconds(Long.parseLong(clock.group(4)))
                    .toSeconds();
        }
        String number = decimal(text);
        return NUMBER.matcher(number).matches() && !number.startsWith("-")
                ? Math.round(Double.parseDouble(number))
                : Durations.parse(Names.cut(text, 40)).toSeconds();
    }

    private long moment(String text) {
        if (!text.matches("[0-9]+[-/.][0-9]+[-/.].*|.* .*")) {
            return seconds(text);
        }
        String iso = text.replaceFirst(" ", "T").replace(" ", "");
        try {
            return (iso.matches(".*T.*[-+Zz].*")
                            ? OffsetDateTime.parse(iso)
                            : LocalDateTime.parse(iso).atOffset(ZoneOffset.UTC))
                    .toEpochSecond();
        } catch (DateTimeParseException e) {
            throw new InvalidInputException(
                    "\"" + Names.cut(text, 40) + "\" is neither seconds nor a time such as 2026-03-01T09:30:00Z", e);
        }
    }
}
