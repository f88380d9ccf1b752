package dev.sluice.controller.internal.budgets;

import dev.sluice.api.internal.policy.Hours;
import dev.sluice.api.internal.policy.UsageRecord;
import dev.sluice.api.meta.Key;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The hours of the days that may still change, in the parts in which they are stored. */
final class UsageDays {
    /** Keeps a record well below the size that the API server takes. */
    private static final int ENTRIES_PER_PART = 1000;

    /** Whose hours they are. */
    record Payer(String clusterQueue, Key localQueue, String flavor) {}

    /** The content of one UsageRecord. */
    static final class Part {
        final LocalDate day;
        final Map<Payer, Map<String, Double>> hours = new LinkedHashMap<>();

        Part(LocalDate day) {
            this.day = day;
        }

        List<UsageRecord.Entry> entries() {
            return hours.entrySet().stream()
                    .map(each -> new UsageRecord.Entry(
                            each.getKey().clusterQueue,
                            each.getKey().localQueue.namespace(),
                            each.getKey().localQueue.name(),
                            each.getKey().flavor,
                            Hours.format(each.getValue())))
                    .toList();
        }
    }

    /** By the records' names. */
    final NavigableMap<String, Part> parts = new TreeMap<>();

    private final Map<String, Instant> storedUntil = new HashMap<>();
    private final LocalDate lastStoredDay;

    UsageDays(Collection<UsageRecord> open) {
        for (UsageRecord record : open) {
            var part = new Part(record.day());
            record.entries()
                    .forEach(entry -> part.hours.put(
                            new Payer(
                                    entry.clusterQueue(),
                                    new Key(entry.namespace(), entry.localQueue()),
                                    entry.flavor()),
                            Hours.parse(entry.hours())));
            parts.put(record.key().name(), part);
            storedUntil.put(record.key().name(), record.countedUntil());
        }
        lastStoredDay = open.stream()
                .map(UsageRecord::day)
                .max(Comparator.naturalOrder())
                .orElse(LocalDate.MIN);
    }

    static LocalDate dayOf(Instant moment) {
        return LocalDate.ofInstant(moment, ZoneOffset.UTC);
    }

    static Instant startOf(LocalDate day) {
        return day.atStartOfDay(ZoneOffset.UTC).toInstant();
    }

    /** It leaves out whatever time the stored records have counted already. */
    void charge(Payer payer, Map<String, Double> amounts, Instant from, Instant to) {
        for (LocalDate day = dayOf(from); startOf(day).isBefore(to); day = day.plusDays(1)) {
            NavigableMap<String, Part> ofDay = parts.subMap(day + ".", true, day + "/", false);
            // An earlier day with no open record has been closed.
            if (ofDay.isEmpty() && day.isBefore(lastStoredDay)) {
                continue;
            }
            String name = partFor(payer, day, ofDay);
            Instant begin = Collections.max(List.of(from, storedUntil.getOrDefault(name, startOf(day))));
            double hours = Duration.between(begin, Collections.min(List.of(to, startOf(day.plusDays(1)))))
                            .toMillis()
                    / 3_600_000.0;
            if (hours > 0) {
                Map<String, Double> sums = parts.computeIfAbsent(name, absent -> new Part(dayOf(begin)))
                        .hours
                        .computeIfAbsent(payer, absent -> new TreeMap<>());
                amounts.forEach((resource, amount) -> sums.merge(resource, amount * hours, Double::sum));
            }
        }
    }

    private static String partFor(Payer payer, LocalDate day, Map<String, Part> ofDay) {
        return Stream.<Predicate<Part>>of(
                        part -> part.hours.containsKey(payer), part -> part.hours.size() < ENTRIES_PER_PART)
                .flatMap(suits -> ofDay.entrySet().stream().filter(each -> suits.test(each.getValue())))
                .map(Map.Entry::getKey)
                .findFirst()
                .orElseGet(() -> IntStream.iterate(0, i -> i + 1)
                        .mapToObj(i -> day + "." + i)
                        .filter(name -> !ofDay.containsKey(name))
                        .findFirst()
                        .orElseThrow());
    }
}
