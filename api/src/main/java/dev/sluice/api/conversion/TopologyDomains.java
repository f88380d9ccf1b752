package dev.sluice.api.conversion;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.TopologyAssignment;
import dev.sluice.api.kueue.TopologyAssignment.Affixed;
import dev.sluice.api.kueue.TopologyAssignment.LevelValues;
import dev.sluice.api.kueue.TopologyAssignment.PodCounts;
import dev.sluice.api.kueue.TopologyAssignment.Slice;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** A topology assignment as v1beta1 spells it: every domain in full. */
public record TopologyDomains(
        @Required @Size(min = 1, max = 16) List<String> levels,
        @Required @JsonInclude(JsonInclude.Include.ALWAYS) List<Domain> domains) {

    public record Domain(
            @Required @Size(min = 1, max = 16) List<String> values,
            @Required @Min(1) int count) {
        public String lastValue() {
            return values.get(values.size() - 1);
        }
    }

    /** Whether each domain is one node, whose hostname is its last value. */
    public boolean namesHosts() {
        return !levels.isEmpty() && levels.get(levels.size() - 1).equals(Keys.HOSTNAME);
    }

    public long podCount() {
        return domains.stream().mapToLong(Domain::count).sum();
    }

    /** The values of the domain that a node's labels or a pod's selector name, if they name every level. */
    public Optional<List<String>> valuesIn(Map<String, String> labels) {
        return labels.keySet().containsAll(levels)
                ? Optional.of(levels.stream()
                        .map(level -> labels.getOrDefault(level, ""))
                        .toList())
                : Optional.empty();
    }

    /** The node labels that one of the domains stands for. */
    public Map<String, String> selectorOf(Domain domain) {
        var selector = new LinkedHashMap<String, String>();
        IntStream.range(0, levels.size())
                .forEach(i -> selector.put(levels.get(i), domain.values().get(i)));
        return selector;
    }

    public static TopologyDomains expand(TopologyAssignment assignment) {
        var domains = new ArrayList<Domain>();
        for (Slice slice : assignment.slices()) {
            checkLengths(slice, assignment.levels().size());
            for (int i = 0; i < slice.domainCount(); i++) {
                int index = i;
                PodCounts counts = slice.podCounts();
                domains.add(new Domain(
                        slice.valuesPerLevel().stream()
                                .map(level -> valueAt(level, index))
                                .toList(),
                        counts.universal() != null
                                ? counts.universal()
                                : counts.individual().get(i)));
            }
        }
        return new TopologyDomains(assignment.levels(), domains);
    }

    private static void checkLengths(Slice slice, int levels) {
        List<Affixed> lists = slice.valuesPerLevel().stream()
                .map(LevelValues::individual)
                .filter(Objects::nonNull)
                .toList();
        // Domains differ, so without a list of names there is one. This also bounds the expansion by the input's size.
        boolean agree = slice.valuesPerLevel().size() == levels
                && (!lists.isEmpty() || slice.domainCount() == 1)
                && lists.stream().allMatch(list -> list.roots().size() == slice.domainCount())
                && (slice.podCounts().universal() != null
                        || slice.podCounts().individual().size() == slice.domainCount());
        if (!agree) {
            throw new InvalidInputException(
                    "each slice needs one value per level and one count for each of its distinct domains");
        }
    }

    private static String valueAt(LevelValues level, int index) {
        Affixed list = level.individual();
        return list == null
                ? requireNonNullElse(level.universal(), "")
                : requireNonNullElse(list.prefix(), "")
                        + list.roots().get(index)
                        + requireNonNullElse(list.suffix(), "");
    }

    public TopologyAssignment compact() {
        if (domains.stream().anyMatch(domain -> domain.values().size() != levels.size() || levels.isEmpty())) {
            throw new InvalidInputException("each topology domain needs one value per level");
        }
        var slices = new ArrayList<Slice>();
        int from = 0;
        for (int end : Chunks.ends(domains.stream().map(Domain::lastValue).toList())) {
            slices.add(slice(domains.subList(from, end)));
            from = end;
        }
        return new TopologyAssignment(levels, slices);
    }

    private Slice slice(List<Domain> part) {
        List<LevelValues> values = IntStream.range(0, levels.size())
                .mapToObj(level -> factor(
                        part.stream().map(domain -> domain.values().get(level)).toList()))
                .toList();
        List<Integer> counts = part.stream().map(Domain::count).toList();
        return new Slice(
                part.size(),
                values,
                allEqual(counts) ? new PodCounts(counts.get(0), List.of()) : new PodCounts(null, counts));
    }

    private static LevelValues factor(List<String> values) {
        String first = values.get(0);
        if (allEqual(values)) {
            return new LevelValues(first, null);
        }
        int shortest = values.stream().mapToInt(String::length).min().orElse(0);
        int suffix = longest(
                shortest,
                length -> values.stream().allMatch(value -> value.endsWith(first.substring(first.length() - length))));
        int prefix = longest(
                shortest - suffix,
                length -> values.stream().allMatch(value -> value.startsWith(first.substring(0, length))));
        return new LevelValues(
                null,
                new Affixed(
                        prefix == 0 ? null : first.substring(0, prefix),
                        suffix == 0 ? null : first.substring(first.length() - suffix),
                        values.stream()
                                .map(value -> value.substring(prefix, value.length() - suffix))
                                .toList()));
    }

    private static int longest(int limit, IntPredicate shared) {
        return (int) IntStream.rangeClosed(1, limit).takeWhile(shared).count();
    }

    private static boolean allEqual(List<?> values) {
        return values.stream().allMatch(values.get(0)::equals);
    }
}
