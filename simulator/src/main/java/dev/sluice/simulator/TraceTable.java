package dev.sluice.simulator;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/** The rows under a header, as people, spreadsheets and {@code sacct} save them. */
final class TraceTable {
    private static final int MAX_TITLE_LINES = 100;
    private static final Pattern RULE = Pattern.compile("-+");

    private final Path file;
    private final List<String> lines;
    private final int header;
    private final char delimiter;
    private final Map<String, Integer> columns = new LinkedHashMap<>();

    TraceTable(Path file, List<String> lines, int header) {
        this.file = file;
        this.lines = lines;
        this.header = header;
        delimiter = Stream.of(',', ';', '\t', '|')
                .max(Comparator.comparingLong(
                        mark -> lines.get(header).chars().filter(c -> c == mark).count()))
                .orElseThrow();
    }

    /** The first line whose words, in lower case, pass the test. Titles and a spreadsheet's "sep=" may stand above it. */
    static OptionalInt findHeader(List<String> lines, Predicate<List<String>> test) {
        return IntStream.range(0, Math.min(lines.size(), MAX_TITLE_LINES))
                .filter(i ->
                        test.test(List.of(lines.get(i).toLowerCase(Locale.ROOT).split("[\\s\\h\",;|]+", -1))))
                .findFirst();
    }

    /** For a program that prints a quotation mark as it is. Had a spreadsheet saved its output, the marks would differ. */
    boolean hasBarsWithoutQuotes() {
        return delimiter == '|' && !lines.get(header).contains("\"");
    }

    /** What either consumer refuses gets the file's name and the line. The header's names are in lower case. */
    void read(boolean quoted, Consumer<List<String>> onHeader, Consumer<TraceRow> onRow) {
        BiConsumer<Integer, Stream<String>> take = (line, raw) -> InvalidInputException.at(file + ":" + line, () -> {
            List<String> cells =
                    raw.map(cell -> cell.replace('\u00a0', ' ').strip()).toList();
            if (columns.isEmpty()) {
                readHeader(cells);
                onHeader.accept(List.copyOf(columns.keySet()));
            } else if (!cells.stream().allMatch(String::isEmpty)
                    && !cells.get(0).startsWith("#")) {
                if (cells.stream().skip(Collections.max(columns.values()) + 1L).anyMatch(cell -> !cell.isEmpty())) {
                    throw new InvalidInputException("has more cells than the header");
                }
                onRow.accept(new TraceRow(line, columns, cells, delimiter != ','));
            }
            return cells;
        });
        if (header + 1 < lines.size() && lines.get(header + 1).matches(" *-+ +-[- ]*")) {
            readAligned(take);
        } else {
            readDelimited(quoted, take);
        }
    }

    private void readHeader(List<String> cells) {
        for (int i = 0; i < cells.size(); i++) {
            String name = cells.get(i).toLowerCase(Locale.ROOT);
            if (!name.isEmpty() && columns.put(name, i) != null) {
                throw new InvalidInputException("the column " + name + " is there twice");
            }
        }
    }

    /** The dashes under the header show where each column lies. */
    private void readAligned(BiConsumer<Integer, Stream<String>> take) {
        List<MatchResult> spans = RULE.matcher(lines.get(header + 1)).results().toList();
        for (int i = header; i < lines.size(); i++) {
            String line = lines.get(i);
            if (i == header + 1) {
                continue;
            }
            if (spans.stream().anyMatch(span -> span.end() < line.length() && line.charAt(span.end()) != ' ')) {
                throw new InvalidInputException(
                        file + ":" + (i + 1) + ": does not line up with the dashes. Run sacct again with --parsable2");
            }
            take.accept(
                    i + 1,
                    spans.stream()
                            .map(span -> line.substring(
                                    Math.min(span.start(), line.length()), Math.min(span.end(), line.length()))));
        }
    }

    private void readDelimited(boolean quoted, BiConsumer<Integer, Stream<String>> take) {
        CSVFormat format = CSVFormat.DEFAULT
                .builder()
                .setDelimiter(delimiter)
                .setQuote(quoted ? Character.valueOf('"') : null)
                .setIgnoreSurroundingSpaces(true)
                .get();
        try (CSVParser rows = CSVParser.parse(String.join("\n", lines.subList(header, lines.size())) + "\n", format)) {
            for (CSVRecord row : rows) {
                take.accept(header + (int) rows.getCurrentLineNumber(), row.stream());
            }
        } catch (IOException | UncheckedIOException e) {
            throw new InvalidInputException(
                    file + ": not valid CSV, counting lines from the header: "
                            + requireNonNullElse(e.getCause(), e).getMessage(),
                    e);
        }
    }
}
