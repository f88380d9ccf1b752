package dev.sluice.launcher.file;

import dev.sluice.api.text.TextTable;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Warnings. What a file asks for in vain. */
public final class Remarks {
    private final Set<String> ignored = new TreeSet<>();
    private final Set<String> others = new LinkedHashSet<>();

    /** The keys are separated by spaces. */
    void ignore(Field parent, String keys) {
        Arrays.stream(keys.split(" ", -1))
                .filter(key -> !parent.get(key).isAbsent())
                .forEach(ignored::add);
    }

    void ignore(String what) {
        ignored.add(what);
    }

    public void add(Field field, String remark) {
        others.add(field.place() + ": " + remark);
    }

    public List<String> lines() {
        return Stream.concat(
                        ignored.isEmpty()
                                ? Stream.empty()
                                : Stream.of("ignoring what Sluice does not act on: " + String.join(", ", ignored)),
                        others.stream())
                .map(TextTable::printable)
                .toList();
    }
}
