package dev.sluice.simulator;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One row of a {@link TraceTable}. Where cells are not parted by commas, a comma is the decimal mark. */
record TraceRow(int line, Map<String, Integer> columns, List<String> cells, boolean decimalComma) {
    private static final Pattern THOUSANDS = Pattern.compile("[1-9][0-9]{0,2}[.,][0-9]{3}");

    boolean has(String column) {
        return columns.containsKey(column);
    }

    /** Empty if there is no such cell. */
    String text(String column) {
        int index = columns.getOrDefault(column, cells.size());
        return index < cells.size() ? cells.get(index) : "";
    }

    /** An empty cell counts as {@code absent}, or is refused if that is null. */
    <T> T value(String column, @Nullable String absent, Function<String, T> reader) {
        String text = text(column).isEmpty() ? absent : text(column);
        if (text == null) {
            throw new InvalidInputException(column + ": is empty");
        }
        return InvalidInputException.at(column, () -> reader.apply(text));
    }

    String decimal(String text) {
        if (THOUSANDS.matcher(text).matches() && (decimalComma || text.contains(","))) {
            throw new InvalidInputException(
                    "\"" + text + "\" could be a fraction or thousands. Write it without a separator");
        }
        return decimalComma ? text.replace(',', '.') : text;
    }

    int whole(String text, int least) {
        String digits = decimal(text).replaceFirst("\\.0*$", "");
        if (!digits.matches("[-+]?[0-9]{1,9}") || Integer.parseInt(digits) < least) {
            throw new InvalidInputException(
                    "\"" + Names.cut(text, 40) + "\" is not a whole number" + (least > 0 ? " above 0" : ""));
        }
        return Integer.parseInt(digits);
    }
}
