package dev.sluice.api.text;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Columns for a terminal. Cells are other people's text, so control characters in them are shown and not obeyed. */
public final class TextTable {
    private final List<List<String>> rows = new ArrayList<>();

    public TextTable(List<String> headings) {
        rows.add(headings);
    }

    public static String printable(String text) {
        return text.replaceAll("[\\p{Cc}\\p{Cf}]", "?");
    }

    /** The two largest units, as {@code 3h20m}. */
    public static String duration(long seconds) {
        long[] units = {86_400, 3600, 60, 1};
        int first = 0;
        while (first < 3 && seconds < units[first]) {
            first++;
        }
        long rest = first == 3 ? 0 : seconds % units[first] / units[first + 1];
        return "" + seconds / units[first] + "dhms".charAt(first)
                + (rest == 0 ? "" : "" + rest + "dhms".charAt(first + 1));
    }

    /** Cells beyond the headings are left out, so that one row serves a narrow table and a wide one. */
    public void add(Object... cells) {
        rows.add(Arrays.stream(cells)
                .limit(rows.get(0).size())
                .map(cell -> printable(String.valueOf(cell)))
                .map(cell -> cell.isEmpty() ? "-" : cell)
                .toList());
    }

    @Override
    public String toString() {
        int[] widths = new int[rows.get(0).size()];
        rows.forEach(row ->
                Arrays.setAll(widths, i -> Math.max(widths[i], row.get(i).length())));
        var text = new StringBuilder();
        for (List<String> row : rows) {
            for (int i = 0; i < widths.length; i++) {
                text.append(row.get(i))
                        .append(
                                i == widths.length - 1
                                        ? "\n"
                                        : " ".repeat(widths[i] - row.get(i).length() + 3));
            }
        }
        return text.toString();
    }
}
